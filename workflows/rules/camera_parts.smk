# One snapshot's transfer as several jobs, each with some of the cameras.


use rule mcrx as mcrx_part with:
    input:
        data=planned("mcrx", "inputs"),
        settings=camera_part_settings,
    output:
        temp("{folder}/transfer.part{part}.h5"),
    log:
        "{folder}/logs/mcrx.part{part}.log",
    wildcard_constraints:
        folder=folders_of_mcrx(split=True),
    message:
        "mcrx {wildcards.folder}, part {wildcards.part}"


rule merge:
    input:
        camera_part_files,
    output:
        "{folder}/transfer.h5",
    log:
        "{folder}/logs/mcrx.merge.log",
    wildcard_constraints:
        folder=folders_of_mcrx(split=True),
    resources:
        mem_mb=1000,
    message:
        "merge {wildcards.folder}"
    shell:
        "{SUNRISE:q} merge {input:q} -o {output:q} >{log:q} 2>&1"
