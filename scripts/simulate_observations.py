from haloflux.formats.flux_files import load_flux, variable_name
from haloflux.formats.results import write_csv
from haloflux.formats.trajectory_files import load_trajectories
from haloflux.simulation.station import GASES, simulate_observations
from haloflux.transport.footprint import Receptor
from haloflux.workflow.job import Job, run


def main(job: Job) -> None:
    truths = {gas: load_flux(job.input.truth, variable_name(gas))[1] for gas in GASES}
    trajectories = load_trajectories(job.input.trajectories)
    table = simulate_observations(trajectories, Receptor(**job.params.receptor), truths)
    write_csv(table, job.output.table)


run(main)
