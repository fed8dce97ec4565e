# The four tools.


# The snapshot is a parameter: as an input, braces in its path would be taken for wildcards.
rule sfrhist:
    input:
        settings=planned("sfrhist", "settings"),
    output:
        "{folder}/particles.h5",
    log:
        "{folder}/logs/sfrhist.log",
    threads: planned("sfrhist", "threads")
    resources:
        mem_mb=estimated_memory("sfrhist"),
    params:
        snapshot=source("path"),
        stamp=source("stamp"),
    message:
        "sfrhist {wildcards.folder}"
    shell:
        "{TOOLS[sfrhist]:q} {params.snapshot:q} -o {output:q}"
        " --config {input.settings:q} --threads {threads} >{log:q} 2>&1"


rule makegrid:
    input:
        data=planned("makegrid", "inputs"),
        settings=planned("makegrid", "settings"),
    output:
        "{folder}/grid.h5",
    log:
        "{folder}/logs/makegrid.log",
    threads: planned("makegrid", "threads")
    resources:
        mem_mb=estimated_memory("makegrid"),
    message:
        "makegrid {wildcards.folder}"
    shell:
        "{TOOLS[makegrid]:q} {input.data:q} -o {output:q}"
        " --config {input.settings:q} --threads {threads} >{log:q} 2>&1"


rule mcrx:
    input:
        data=planned("mcrx", "inputs"),
        settings=planned("mcrx", "settings"),
    output:
        "{folder}/transfer.h5",
    log:
        "{folder}/logs/mcrx.log",
    wildcard_constraints:
        folder=folders_of_mcrx(split=False),
    threads: planned("mcrx", "threads")
    resources:
        mem_mb=estimated_memory("mcrx"),
    message:
        "mcrx {wildcards.folder}"
    shell:
        "{TOOLS[mcrx]:q} {input.data:q} -o {output:q}"
        " --config {input.settings:q} --threads {threads} >{log:q} 2>&1"


rule broadband:
    input:
        data=planned("broadband", "inputs"),
        settings=planned("broadband", "settings"),
    output:
        images="{folder}/images.h5",
        fits="{folder}/images.fits",
    log:
        "{folder}/logs/broadband.log",
    threads: planned("broadband", "threads")
    resources:
        mem_mb=estimated_memory("broadband"),
    message:
        "broadband {wildcards.folder}"
    shell:
        "{TOOLS[broadband]:q} {input.data:q} -o {output.images:q} --fits {output.fits:q}"
        " --config {input.settings:q} --threads {threads} >{log:q} 2>&1"
