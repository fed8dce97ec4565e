$schema: https://json-schema.org/draft/2020-12/schema
title: workflow
description: What `sunrise run` does around the four tools.
type: object
additionalProperties: false
properties:
  snapshots:
    description: >-
      Take only the snapshots whose names match one of these patterns, such as `snapshot_00[0-4]`.
      A name is the path within the folder, without `snapdir_NNN/`, part number or `.hdf5`.
    type: array
    items: {type: string, minLength: 1}
    minItems: 1
    default: ["*"]
  pictures:
    description: The colour pictures.
    type: object
    additionalProperties: false
    default: {}
    properties:
      filters:
        description: >-
          Names of the filters for red, green and blue. By default the three of broadband's that lie
          nearest to 0.85, 0.5 and 0.35 um in the galaxy's rest frame, or for `natural` colours to
          0.85, 0.6 and 0.45 um.
        type: array
        items: {type: string}
        minItems: 3
        maxItems: 3
      colours:
        description: >-
          In `natural` colours a spiral galaxy's spectrum is white, and the brightest places pale as
          in a photograph. In `classic` ones a power law is white. By default `classic`, or `natural`
          for images that were made under preset 2026.
        type: string
        enum: [classic, natural]
      contrast:
        description: Brightest light over the light at which the asinh stretch turns logarithmic.
        type: number
        minimum: 1
        maximum: 1000000
        default: 60
      saturation:
        description: Strength of the colours. At 1, `classic` ones are in proportion to the light.
        type: number
        minimum: 0
        maximum: 5
        default: 0.7
      views:
        description: >-
          The pictures to draw beside the colour one, where the images have a filter or a line for
          them. By default all three.
        type: array
        items: {type: string, enum: [ultraviolet, infrared, line]}
  film:
    description: Make a film of each variant's snapshots, if they are of several times.
    type: boolean
    default: true
  variants:
    description: >-
      A sweep. Each variant lays its own settings over the file's, and only the variants are run.
      Stages whose settings agree are run once.
    type: array
    maxItems: 1000
    default: []
    items:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name:
          description: Name of the variant's folders, and its label in the catalogue and report.
          type: string
          minLength: 1
          maxLength: 100
        preset:
          description: The variant's preset, in place of the file's and of `--preset`.
          type: string
          enum: ["2006", "2026"]
        sfrhist: {description: Settings that differ for sfrhist., type: object}
        makegrid: {description: Settings that differ for makegrid., type: object}
        mcrx: {description: Settings that differ for mcrx., type: object}
        broadband: {description: Settings that differ for broadband., type: object}
  camera_jobs:
    description: >-
      Share each snapshot's cameras among this many mcrx jobs, and merge what they write. The result
      has the same bits as one job's.
    type: integer
    minimum: 1
    maximum: 1000
    default: 1
  job_threads:
    description: >-
      Most threads that one job takes. By default all the cores of this machine, or 16 on a cluster.
    type: integer
    minimum: 1
    maximum: 4096
