$schema: https://json-schema.org/draft/2020-12/schema
title: mcrx
description: Radiative transfer from the stars, through the dust, to the cameras.
type: object
additionalProperties: false
properties:
  preset:
    description: The preset, for this stage alone. By default that of the file's top level.
    type: string
    enum: ["2006", "2026"]
  rays:
    description: Number of rays. Each carries every wavelength. With `noise` or `magnitude_error`, the least number.
    type: integer
    minimum: 1
    maximum: 1000000000000
    default: 1000000
  seed:
    description: Seed of the random streams. The same seed gives the same bits at any thread count.
    type: integer
    minimum: 0
    maximum: 9007199254740992
    default: 1
  dust:
    description: >-
      A built-in dust (milky-way, lmc, smc, themis), a Draine kext table, or a CSV table. A list gives one
      kind of dust for each column of the grid's `cells/metal_mass`, or for each share of
      `dust_to_metals`.
    anyOf:
      - {type: string, format: file}
      - {type: array, items: {type: string, format: file}, minItems: 1, maxItems: 8}
    default: milky-way
  dust_to_metals:
    description: >-
      Mass of dust over mass of metals. A list gives one value for each kind of dust. A grid from a
      `dust_recipe` brings its own dust, which a list only shares out.
    anyOf:
      - {type: number, minimum: 0}
      - {type: array, items: {type: number, minimum: 0}, minItems: 1, maxItems: 8}
    default: 0.4
  dust_emission:
    description: >-
      How the dust returns the starlight that it absorbs. `auto` is `stochastic` for Milky Way dust,
      `themis` or given `grains`, and under preset 2026 for all built-in dust. It is `equilibrium` for
      other dust, and `none` in the economy mode or where the wavelengths do not span 0.4 to 100 um.
      `template` gives every cell one spectrum.
    type: string
    enum: [auto, none, template, equilibrium, stochastic]
    default: auto
  infrared_templates:
    description: >-
      A table for `dust_emission: template`: wavelength in um, then log10 of lambda L_lambda in a
      column for each template, at any scale. By default the built-in set.
    type: string
    format: file
  grains:
    description: The materials of the dust, for emission by size and material.
    type: array
    minItems: 1
    maxItems: 32
    items:
      title: Grain
      type: object
      additionalProperties: false
      required: [efficiencies, sizes, density]
      properties:
        efficiencies:
          description: Table of Q_abs by radius and wavelength.
          type: string
          format: file
        sizes:
          description: Table of radius in um and grains per H per um of radius, or per cm if its header says so.
          type: string
          format: file
        enthalpy:
          description: Table of temperature in K and enthalpy in erg/g. Needed for `stochastic`.
          type: string
          format: file
        density:
          description: Density of the material.
          unit: g / cm3
          type: number
          exclusiveMinimum: 0
        scale:
          description: Multiplies the number of grains.
          type: number
          exclusiveMinimum: 0
          default: 1
        smallest:
          description: Leave out grains below this radius.
          unit: um
          type: number
          minimum: 0
          default: 0
        largest:
          description: Leave out grains above this radius.
          unit: um
          type: number
          exclusiveMinimum: 0
          default: 1000
  heating_rays:
    description: >-
      Rays for the radiation field that heats the dust. By default an eighth of `rays`, or all for
      gathered images of grains in `equilibrium`, but 20000 if there are that many, and with `noise` or `magnitude_error` as many more as that takes.
      Under preset 2026 the eighth grows with the cells, from 50000 of them, up to all.
    type: integer
    minimum: 1
    maximum: 1000000000000
  self_absorption_rounds:
    description: Most rounds in which the dust's own light heats it. 0 leaves that heating out.
    type: integer
    minimum: 0
    maximum: 10000
    default: 60
  cmb_temperature:
    description: Of the microwave background that heats the dust. By default 2.7255 K times 1 + z.
    unit: K
    type: number
    minimum: 0
    maximum: 1000
  observed_redshift:
    description: >-
      The z of that default. At 0, or if not given, the snapshot's own. Under preset 2026 it is
      broadband's `redshift`.
    anyOf:
      - {type: number, minimum: 0, maximum: 100}
      - {type: string, enum: [snapshot]}
    preset_from: [broadband, redshift]
  birth_clouds:
    description: >-
      Dust around young stars, below the grid's resolution. It returns what it absorbs in the
      infrared. Off unless given.
    type: [object, boolean]
    presets: {"2026": true}
    additionalProperties: false
    properties:
      age:
        description: Stars younger than this have a cloud.
        unit: yr
        type: number
        minimum: 0
        default: 10000000
      optical_depth:
        description: Absorption optical depth of a cloud at 0.55 um. It goes as wavelength^-0.7 up to 3 um.
        type: number
        minimum: 0
        default: 1
      temperature:
        description: The clouds shine like dust whose mean grain has this temperature.
        unit: K
        type: number
        minimum: 5
        maximum: 1000
        default: 45
  lyman_alpha_escape:
    description: >-
      Share of Lyman alpha that leaves the ionised gas; the birth clouds emit the rest in the
      infrared. By default all. Clouds and dust then dim it like any other line.
    type: number
    minimum: 0
    maximum: 1
  clumps:
    description: Clumps below the grid's resolution, in the mega-grain approximation. Off unless given.
    type: [object, boolean]
    additionalProperties: false
    properties:
      share:
        description: Share of the dust's mass that lies in clumps.
        type: number
        minimum: 0
        maximum: 1
        default: 0.5
      optical_depth:
        description: Extinction optical depth from a clump's centre to its surface, at 0.55 um.
        type: number
        exclusiveMinimum: 0
        default: 3
  cameras:
    description: A list of cameras, or a number of distant views spread evenly over the sphere.
    default: 3
    anyOf:
      - {type: integer, minimum: 0, maximum: 1000}
      - type: array
        maxItems: 1000
        items:
          title: Camera
          type: object
          additionalProperties: false
          properties:
            name:
              description: Name in the output files. By default camera0, camera1 and so on.
              type: string
              minLength: 1
              maxLength: 200
            projection:
              description: >-
                By default `pinhole` for a camera with a `distance` or `position`, otherwise
                `distant`.
              type: string
              enum: [distant, pinhole, all-sky]
            inclination:
              description: Angle between the camera's direction and the z axis.
              unit: deg
              type: number
              minimum: -360
              maximum: 360
              default: 0
            azimuth:
              description: Angle of the camera's direction about the z axis, from the x axis.
              unit: deg
              type: number
              minimum: -360
              maximum: 360
              default: 0
            view:
              description: Follow the galaxy's angular momentum, in place of `inclination`.
              type: string
              enum: [face-on, edge-on]
            roll:
              description: Turns the image's x axis towards its y axis.
              unit: deg
              type: number
              minimum: -360
              maximum: 360
              default: 0
            target:
              description: The point in the middle of the image.
              unit: kpc
              type: array
              items: {type: number}
              minItems: 3
              maxItems: 3
              default: [0, 0, 0]
            distance:
              description: From the target to a pinhole camera.
              unit: kpc
              type: number
              exclusiveMinimum: 0
            position:
              description: Place of a pinhole or all-sky camera, in place of angles and `distance`.
              unit: kpc
              type: array
              items: {type: number}
              minItems: 3
              maxItems: 3
            field:
              description: Width of the image at the target. By default the section's `field`.
              unit: kpc
              type: number
              exclusiveMinimum: 0
            pixels:
              description: >-
                Pixels along each side; an all-sky image has half as many rows. By default the
                section's `pixels`.
              type: integer
              minimum: 1
              maximum: 32768
  field:
    description: Width of the images. By default it fits the galaxy's light.
    unit: kpc
    type: number
    exclusiveMinimum: 0
  pixels:
    description: Pixels along each side of the images.
    type: integer
    minimum: 1
    maximum: 32768
    default: 200
  images:
    description: >-
      A `cube` has a spectrum in every pixel, for any filter later. `bands` makes only the images of
      broadband's `filters` and `line_images`, at its `redshift`, in far less time and memory. `none`
      makes spectra alone. Beside `wavelengths` or broadband's `fits_cubes`, a preset keeps the cube.
    type: string
    enum: [cube, bands, none]
    default: cube
    presets: {"2026": bands}
    preset_unless: wavelengths
    preset_unless_on: [broadband, fits_cubes]
  gather:
    description: >-
      With `images: bands`, gather the images of distant cameras: far less noise, for a small bias
      that the errors include. They then share `rays`, but each gets at least a quarter. If false
      they are painted, without bias, as a cube is.
    type: boolean
    default: true
  only_cameras:
    description: >-
      Numbers, from 0, of the cameras that this job makes. They get the same bits as in a job that
      makes them all.
    type: array
    items: {type: integer, minimum: 0}
    minItems: 1
  wavelengths:
    description: >-
      Economy mode: transfer at these wavelengths alone, or at the 21 of Jonsson (2006) for `paper`,
      and let broadband interpolate. By default every wavelength of the particles file.
    unit: um
    anyOf:
      - {type: string, enum: [paper]}
      - {type: array, items: {type: number, exclusiveMinimum: 0}, minItems: 1, maxItems: 100000}
  star_profile:
    description: >-
      How a star's light is spread within its radius: the cubic `spline`, the `paper`'s profile, or
      a `uniform` sphere.
    type: string
    enum: [spline, paper, uniform]
    default: spline
  sources:
    description: Emitters besides the stars and the grid's cells.
    type: array
    maxItems: 10000
    default: []
    items:
      title: Source
      type: object
      additionalProperties: false
      required: [kind]
      properties:
        kind:
          description: >-
            An isotropic `point`, a collimated `beam`, or an isotropic `field` that enters the grid's
            box from outside.
          type: string
          enum: [point, beam, field]
        position:
          description: Place of a point, or the middle of a beam's starting disc.
          unit: kpc
          type: array
          items: {type: number}
          minItems: 3
          maxItems: 3
          default: [0, 0, 0]
        direction:
          description: Direction of a beam.
          type: array
          items: {type: number}
          minItems: 3
          maxItems: 3
          default: [0, 0, -1]
        radius:
          description: Radius of a beam.
          unit: kpc
          type: number
          minimum: 0
          default: 0
        template:
          description: Row of the particles file's `spectra/template` that gives the spectrum.
          type: integer
          minimum: 0
          default: 0
        weight:
          description: >-
            Multiplies the template. The product is a luminosity in W/um, or a field's intensity in
            W/m2/um/sr.
          type: number
          minimum: 0
          default: 1
  forced_scatterings:
    description: Number of a ray's first scatterings that are made to happen inside the grid.
    type: integer
    minimum: 0
    maximum: 100
    default: 1
  roulette:
    description: Rays whose weight falls below this share of their first play Russian roulette.
    type: number
    exclusiveMinimum: 0
    maximum: 1
    default: 0.2
  biasing:
    description: >-
      Helps rays through thick dust. `stretch` lengthens their flights, `split` multiplies those that
      get ahead, and `weight-window` does both. `auto` uses that only if a camera gets under 1e-4 of
      the light at some wavelength.
    type: string
    enum: [auto, none, stretch, split, weight-window]
    default: auto
  noise:
    description: >-
      Go on until each camera's pixels have this relative error: the root mean square over the
      wavelengths, and over the pixels that hold 90% of the light.
    type: number
    exclusiveMinimum: 0
    maximum: 1
  magnitude_error:
    description: >-
      Go on until no camera's magnitude in broadband's `filters` has a larger Monte Carlo error. It
      cannot go with `noise`, the economy mode or an infrared template.
    unit: mag
    type: number
    exclusiveMinimum: 0
    maximum: 1
  max_rays:
    description: With `noise` or `magnitude_error`, stop at this many rays.
    type: integer
    minimum: 1
    maximum: 1000000000000
    default: 1000000000
  max_time:
    description: Stop this long after the start, and write what there is. The heating gets up to half of it.
    unit: s
    type: number
    exclusiveMinimum: 0
  checkpoint_interval:
    description: >-
      Time between checkpoints, which go to the folder OUTPUT.checkpoint. Ctrl-C and SIGTERM leave
      one too. The same command resumes from there, and the folder is removed at the end.
    unit: s
    type: number
    minimum: 0
    default: 600
  add_to:
    description: A finished transfer file of the same job. The output holds its rays and the new ones.
    type: string
    format: file
  scattering_orders:
    description: >-
      Also keep spectra and cubes apart for light scattered 0, 1 ... and this many times or more.
      1 parts direct from scattered light. Each part takes a cube of its own.
    type: integer
    minimum: 0
    maximum: 20
    default: 0
  components:
    description: Also split the spectra, and with them the magnitudes, into stars, gas, nucleus and dust.
    type: boolean
    default: false
  kinematics:
    description: >-
      Also write maps of the intensity, velocity and dispersion of lines and of starlight, and their whole
      profiles, with and without dust. Off unless given.
    type: [object, boolean]
    additionalProperties: false
    properties:
      lines:
        description: As broadband's `line_images`. By default all of up to eight, and otherwise the `strong` ones.
        anyOf:
          - {type: string, minLength: 1}
          - type: array
            maxItems: 1000
            items:
              anyOf:
                - {type: number, exclusiveMinimum: 0}
                - {type: string, minLength: 1}
      band:
        description: The starlight's, in the rest frame. A filter, a file or a band as for broadband; by default 0.48 to 0.56 um.
        type: string
        format: file
      velocity_step:
        description: The width of the profiles' bins.
        unit: km / s
        type: number
        minimum: 0.01
        default: 25
      max_velocity:
        description: How far the profiles reach on either side. The maps have no such limit.
        unit: km / s
        type: number
        exclusiveMinimum: 0
        maximum: 100000
        default: 2000
  ifu:
    description: >-
      Also make a cube of the continuum and the lines with their Doppler shifts, on each camera's pixels,
      from `rays` of its own. An instrument takes its range at broadband's `redshift`. Off unless given.
    anyOf:
      - {type: string, enum: [manga, muse, nirspec, nirspec-g140h, nirspec-g235h, nirspec-g395h, nirspec-g140m, nirspec-g235m, nirspec-g395m]}
      - {type: boolean}
      - type: object
        additionalProperties: false
        properties:
          instrument:
            description: The one that broadband then applies. Plain `nirspec` is the fine grating nearest to H-alpha.
            type: string
            enum: [manga, muse, nirspec, nirspec-g140h, nirspec-g235h, nirspec-g395h, nirspec-g140m, nirspec-g235m, nirspec-g395m]
          range:
            description: Its two ends in the rest frame. By default the instrument's, or else 0.36 and 0.74.
            unit: um
            type: array
            items: {type: number, exclusiveMinimum: 0}
            minItems: 2
            maxItems: 2
          step:
            description: Of its channels. By default the stellar grid's finest, but from 5 to 50.
            unit: km / s
            type: number
            minimum: 0.1
            maximum: 1000
  polarisation:
    description: >-
      Follow the polarisation that scattering gives, and also write Stokes Q and U for the spectra and
      the images. Every dust needs a scattering matrix, as the built-in ones have. It cannot go with `clumps`.
    type: boolean
    default: false
  scattering:
    description: >-
      How the dust scatters: by its `own` table, or as electrons and tiny grains do, by `rayleigh`'s
      matrix. The opacity and the albedo are the table's in both.
    type: string
    enum: [own, rayleigh]
    default: own
  profiles:
    description: >-
      Also write the share of each distant camera's light within each radius, from which broadband
      takes magnitudes in apertures and half-light radii. Beside images it takes a sixteenth more rays,
      but 20000 if there are that many.
    type: boolean
    default: false
  pixel_errors:
    description: Also write the standard error of every pixel, which takes a second cube, and about 200 planes of `cube_noise`.
    type: boolean
    default: false
  dust_free_cubes:
    description: Also write the cubes as they would be without dust.
    type: boolean
    default: false
  mean_intensity:
    description: Also write the mean intensity in each cell, estimated by path length.
    type: boolean
    default: false
  intensity_bands:
    description: With more wavelengths than this, the mean intensity is averaged over this many bands.
    type: integer
    minimum: 1
    maximum: 100000
    default: 64
  maps:
    description: Also write each camera's maps of mass, star formation, luminosity, age, temperature and reradiated light.
    type: boolean
    default: false
  memory:
    description: Cap on memory, under which the cameras are taken in turns. By default what the machine or job has.
    unit: GB
    type: number
    exclusiveMinimum: 0
