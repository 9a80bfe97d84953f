"""Runs in the peers' environment. Each task does its imports, then returns the work to time."""

import importlib.util
import pickle
import sys
import time
from pathlib import Path

import numpy as np


def read_tdumps(files):
    # pysplit's package imports Basemap, which its reader does not need.
    reader = Path(importlib.util.find_spec("pysplit").origin).with_name("hyfile_handler.py")
    spec = importlib.util.spec_from_file_location("hyfile_handler", reader)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return lambda: np.array([module.load_hysplitfile(name)[1][:, 1] for name in files])


def filter_cells(tau, prior, enhancement, sigma):
    from filterpy.kalman import update

    def work():
        alpha = np.ones(len(prior))
        for _ in range(10):
            p, factors = tau @ (prior * alpha), np.ones(len(prior))
            for cell in np.flatnonzero((tau > 0).sum(axis=0) >= 10):
                x, variance = np.ones(1), np.eye(1)
                for k in np.flatnonzero(tau[:, cell]):
                    x, variance = update(
                        x, variance, enhancement[k], sigma[k] ** 2, p[k, None, None]
                    )
                factors[cell] = max(x.item(), 0.01)
            alpha = alpha * factors
        return alpha

    return work


def grid_points(lat, lon, kg):
    import geopandas
    from emiproc.grids import RegularGrid
    from emiproc.inventories import Inventory
    from emiproc.regrid import remap_inventory

    points = geopandas.GeoDataFrame(
        {"gas": kg}, geometry=geopandas.points_from_xy(lon, lat), crs=4326
    )

    def work():
        grid = RegularGrid(xmin=-180, ymin=-90, xmax=180, ymax=90, nx=360, ny=180)
        gridded = remap_inventory(Inventory.from_gdf(gdfs={"all": points}), grid)
        return gridded.gdf["all", "gas"].to_numpy().reshape(360, 180).T.ravel()

    return work


def open_paris(folder):
    from fluxie.io import read_model_output
    from fluxie.operators.regions import extract_region_flux
    from fluxie.operators.select import slice_flux, slice_mf

    def work():
        regions, period = {"country_codes": {}, "regions": {}}, ("1998-01-01", "1999-01-01")
        config = {
            "species_info": {"c2cl4": {"molar_mass": 165.83, "gwp": 1}},
            "regions_info": regions,
        }
        flux, air = (
            read_model_output(folder, kind, "c2cl4", ["haloflux"])
            for kind in ("flux", "concentration")
        )
        usa = extract_region_flux(
            slice_flux(flux, config, *period, "c2cl4", country_flux_units_print="Gg yr-1"),
            "USA",
            regions,
        )
        seen = slice_mf(air, *period, site="NAHANT", mf_units_print="ppt")
        return usa["haloflux"].posterior.item(), seen["haloflux"].mf_observed.mean().item()

    return work


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    task = globals()[sys.argv[1]](*pickle.loads((folder / "in").read_bytes()))
    start = time.perf_counter()
    result = task()
    (folder / "out").write_bytes(pickle.dumps((time.perf_counter() - start, result)))
