from haloflux.formats.results import atomic_folder
from haloflux.formats.world_sources import write_world
from haloflux.workflow.job import Job, run


def main(job: Job) -> None:
    with atomic_folder(job.output.folder) as folder:
        write_world(folder)
    job.found("Copy these files to resources/world/ to use them.")


run(main)
