localrules:
    fetch_public,


rule fetch_public:
    """Take a public data set from the data folder, downloading it first if need be."""
    output:
        file="results/public/{name}",
    log:
        "results/logs/fetch_public/{name}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/fetch_public.py"


rule rebuild_world:
    """Maintenance: derive resources/world/ again. Needs the `resources` extra."""
    input:
        code=library("rebuild_world"),
    output:
        folder=directory("results/world"),
    log:
        "results/logs/rebuild_world.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/rebuild_world.py"
