$schema: https://json-schema.org/draft/2020-12/schema
title: makegrid
description: An adaptive grid that holds the metals of the gas.
type: object
additionalProperties: false
properties:
  preset:
    description: The preset, for this stage alone. By default that of the file's top level.
    type: string
    enum: ["2006", "2026"]
  dust_recipe:
    description: >-
      Where the dust is. `metals` leaves it to mcrx, as a share of all metals. `simulation` takes the
      run's own dust. `auto` is that if there is any, and otherwise `camps2016`. Or a map of cuts and
      a ratio.
    anyOf:
      - {type: string, enum: [metals, auto, simulation, camps2016, torrey2012]}
      - type: object
        additionalProperties: false
        properties:
          max_temperature:
            description: Hotter gas has no dust, unless it forms stars. By default there is no such cut.
            unit: K
            type: number
            minimum: 0
          torrey_cut:
            description: Keep only the cold, dense gas of Torrey et al. (2012).
            type: boolean
            default: false
          keep_star_forming:
            description: Gas that forms stars passes `max_temperature`.
            type: boolean
            default: true
          dust_to_metals:
            description: Mass of dust over mass of metals, in the gas that is kept.
            type: number
            minimum: 0
          dust_to_gas:
            description: In its place, a fit to the dust-to-gas ratio by metallicity.
            type: string
            enum: [remy-ruyer-broken, remy-ruyer-broken-milky-way, remy-ruyer-single, remy-ruyer-single-milky-way, li2019]
    default: metals
    presets: {"2026": auto}
  dust_to_metals:
    description: >-
      With this, `dust_recipe: auto` is the cuts of `camps2016` at this ratio, or at the sum of a
      list. Under preset 2026 it is mcrx's, if that is given.
    anyOf:
      - {type: number, minimum: 0}
      - {type: array, items: {type: number, minimum: 0}, minItems: 1, maxItems: 8}
    preset_from: [mcrx, dust_to_metals]
  cells:
    description: >-
      What a gas particle is: a smoothing `kernel`, or the site of a `voronoi` cell, as in AREPO.
    type: string
    enum: [kernel, voronoi]
    default: kernel
  size:
    description: Edge of the box about the origin. By default it holds 99.9% of the metals, but for far escapers.
    unit: kpc
    type: number
    minimum: 1.0e-20
    maximum: 1.0e+12
  roots:
    description: Cells of the base grid along each axis.
    type: integer
    minimum: 1
    maximum: 256
    default: 4
  cell_size:
    description: Cells are split until they are smaller than this many smoothing lengths (full support).
    type: number
    minimum: 0.01
    default: 0.7
  cell_optical_depth:
    description: >-
      Cells are also split while their optical depth from wall to wall, in V for Milky Way dust, is
      above this. Off unless this or `resolution` is given, which makes it 0.05. Preset 2026 switches it
      on if the file gives mcrx images of over 400 pixels a side.
    type: number
    exclusiveMinimum: 0
    for_large_images: 0.05
  resolution:
    description: >-
      Those thick cells are split until they are no wider than this. For its large images, preset 2026
      takes two pixels, if the file gives their `field`.
    unit: kpc
    type: number
    exclusiveMinimum: 0
    for_large_images: two_pixels
  max_cells:
    description: >-
      Thick cells are left wider, with a note, if the grid would have more cells than this; 0 leaves
      them as they are. For its large images, preset 2026 takes half the number of pixels in one.
    type: integer
    minimum: 0
    maximum: 250000000
    default: 4000000
    for_large_images: half_the_pixels
  max_depth:
    description: Most splits below the base grid.
    type: integer
    minimum: 0
    maximum: 32
    default: 18
  tolerance:
    description: Eight cells are unified if their density scatters by less than this share of its mean.
    type: number
    minimum: 0
    default: 0.1
  unify_rays:
    description: >-
      They are also unified if that would change not one of this many rays. Take ten times mcrx's
      rays; 0 switches this off.
    type: number
    minimum: 0
    default: 10000000
  unify_opacity:
    description: Opacity of the metals, for `unify_rays`.
    unit: kpc2 / Msun
    type: number
    exclusiveMinimum: 0
    default: 3.0e-5
  velocities:
    description: Give each cell its dust's velocity, and the dispersion of what it does not resolve.
    type: boolean
    default: true
  velocity_tolerance:
    description: >-
      Cells whose velocities scatter by more than this, along one axis, are not unified. It is 10 if the
      file gives mcrx `kinematics` or an `ifu`. Otherwise what is unified goes into the dispersion.
    unit: km / s
    type: number
    minimum: 0
    implied_by: [[mcrx, kinematics], [mcrx, ifu]]
    implied: 10
  sample_lines:
    description: >-
      Lines along which the cells' columns are compared with the kernels' own. By default 300; Voronoi
      cells and density cubes have none.
    type: integer
    minimum: 0
    maximum: 100000
