"""From observations and footprints to correction factors on a prior."""
