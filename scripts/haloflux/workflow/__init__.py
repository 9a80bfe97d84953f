"""What the Snakefile, the rules and their scripts need; nothing scientific."""
