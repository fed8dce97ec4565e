# What people look at, and the summary from which the catalogue and the report are put together.


rule draw:
    input:
        unpack(files_of_result),
        settings=config["pictures"],
    output:
        picture="{folder}/picture.png",
        spectrum="{folder}/spectrum.png",
        summary="{folder}/summary.json",
    log:
        "{folder}/logs/draw.log",
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
    params:
        # Rises when summary.json gains a field, so that older results are drawn again.
        summary_version=5,
        report_pixels=config["report_pixels"],
    message:
        "draw {wildcards.folder}"
    shell:
        "{SUNRISE:q} draw {input.particles:q} {input.images:q}"
        " -o {wildcards.folder:q} --config {input.settings:q}"
        " --report-pixels {params.report_pixels} >{log:q} 2>&1"
