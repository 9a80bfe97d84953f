from haloflux.formats import netcdf
from haloflux.formats.footprint_files import write_ensemble
from haloflux.formats.trajectory_files import load_trajectories
from haloflux.grid import Grid
from haloflux.transport import footprint
from haloflux.workflow.job import Job, run


def main(job: Job) -> None:
    grid = Grid.regular(**job.params.domain)
    arrivals = footprint.Receptor(**job.params.receptor).arrivals(
        load_trajectories(job.input.trajectories)
    )
    ensemble = footprint.displaced_footprints(
        arrivals,
        footprint.TrajectoryError(**job.params.error).offsets(len(arrivals)),
        grid,
        footprint.MixedLayer(**job.params.layer),
        footprint.oh_loss_per_hour(job.wildcards.gas, **job.params.oh),
    )
    write_ensemble(
        ensemble, grid, job.output.ensemble, netcdf.origin(arrivals.simulated) | job.provenance()
    )


run(main)
