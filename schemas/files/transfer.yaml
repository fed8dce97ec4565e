format: sunrise.transfer
format_version: 1
description: What each camera receives, and what the dust takes up.
attributes:
  rays: Rays behind the arrays that belong to no camera.
  run_id: A digest of all that decides the expected result, which `add_to` compares.
  self_absorption_rounds: Rounds in which the dust's own light heated it.
  cmb_temperature: Of the microwave background under which the dust was heated, in K.
  oldest_star: Its age in yr, if the stars have ages.
  dust_mass: In the grid, in Msun.
arrays:
  wavelength:
    axes: [wavelength]
    units: "um"
    description: Those of the particles file, or of the setting `wavelengths`.
  full_wavelength:
    axes: [full_wavelength]
    units: "um"
    optional: true
    description: In the economy mode, those of the particles file.
  radius:
    axes: [radius]
    units: "kpc"
    optional: true
    description: With `profiles`, projected distances from each camera's target.
  line:
    axes: [line]
    units: ""
    optional: true
    description: Names of the emission lines.
  line_wavelength:
    axes: [line]
    units: "um"
    optional: true
    description: In vacuum.
  sample_wavelength:
    axes: [sample]
    units: "um"
    optional: true
    description: Of each plane of `cube_noise`.
  emitted:
    axes: [wavelength]
    units: "W / um"
    description: All starlight, with the lines in their bins.
  absorbed:
    axes: [wavelength]
    units: "W / um"
    description: Starlight that dust takes up, birth clouds included.
  infrared_template:
    axes: [wavelength]
    units: "1 / um"
    optional: true
    description: The dust's spectrum for 1 W, with `dust_emission` template. In the economy mode at `full_wavelength`.
  infrared_response:
    axes: [wavelength]
    units: "1 / um"
    optional: true
    description: What one more W would add to the template's light, which also gets warmer.
  absorbed_luminosity:
    axes: []
    units: "W"
    optional: true
    description: With a template, all that cells and birth clouds absorb.
  absorbed_luminosity_error:
    axes: []
    units: "W"
    optional: true
    description: Its standard error.
  cells/absorbed:
    axes: [leaf]
    units: "W"
    description: Starlight that each cell takes up; in the economy mode, of the whole spectrum. A lone wavelength counts as 1 um wide.
  cells/temperature:
    axes: [leaf]
    units: "K"
    optional: true
    may_add_axis: kind
    description: Of the mean grain in equilibrium. A second axis parts kinds of dust.
  cells/band:
    axes: [band]
    units: "um"
    optional: true
    description: Middles of the bands of the mean intensity.
  cells/band_edge:
    axes: [band_edge]
    units: "um"
    optional: true
    description: Their edges.
  cells/mean_intensity:
    axes: [leaf, band]
    units: "W / (m2 um sr)"
    optional: true
    description: J, of stars and dust together.
  cameras/NAME/x:
    axes: [x]
    units: "kpc"
    description: Middles of the pixels. For an all-sky camera, longitude in degrees.
  cameras/NAME/y:
    axes: [y]
    units: "kpc"
    description: Likewise. For an all-sky camera, the sine of latitude.
  cameras/NAME/sed:
    axes: [wavelength]
    units: "W / um"
    description: 4 pi d^2 times the flux, in or out of the frame. Lines lie in their bins, but not in the economy mode.
  cameras/NAME/sed_error:
    axes: [wavelength]
    units: "W / um"
    description: Its standard error, with that of the dust's heating. Wavelengths share their rays, so add these linearly.
  cameras/NAME/sed_dust_free:
    axes: [wavelength]
    units: "W / um"
    description: As it would be without dust.
  cameras/NAME/sed_dust_emission:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: The part of `sed` that dust emitted.
  images:
    axes: [images]
    units: ""
    optional: true
    description: With `bands` or `none`, that word. The file is then of version 2, and has no `cube` or `line_cube`.
  band:
    axes: [band]
    units: ""
    optional: true
    description: Names of the filters, with `bands`.
  band_weight:
    axes: [band, wavelength]
    units: "MJy m2 um / W"
    optional: true
    description: A band's image is the sum of these times the continuum, and of the next times the lines.
  band_line_weight:
    axes: [band, line]
    units: "MJy m2 / W"
    optional: true
    description: Both hold the filter, the redshift and the intergalactic medium.
  band_redshift:
    axes: []
    units: ""
    optional: true
    description: At which the bands are observed.
  imaged_line:
    axes: [imaged_line]
    units: ""
    optional: true
    description: Names of the lines that have images, with `bands`.
  imaged_line_number:
    axes: [imaged_line]
    units: ""
    optional: true
    description: Their places in `line`.
  component:
    axes: [component]
    units: ""
    optional: true
    description: With `components`, the names stars, gas, nucleus and dust.
  cameras/NAME/band_cube:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: With `bands`, the images as observed, before any telescope.
  cameras/NAME/band_cube_error:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: Its standard error, with `pixel_errors`. That of a gathered image includes its bias.
  cameras/NAME/band_cube_dust_free:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: As it would be without dust, with `dust_free_cubes`.
  cameras/NAME/imaged_line_cube:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: With `bands`, the planes of `line_cube` that were asked for.
  cameras/NAME/imaged_line_cube_error:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error, with `pixel_errors`.
  cameras/NAME/imaged_line_cube_dust_free:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: As it would be without dust, with `dust_free_cubes`.
  cameras/NAME/sed_by_component:
    axes: [component, wavelength]
    units: "W / um"
    optional: true
    description: The parts of `sed`, by what emitted them. The gas has all the lines, and a nucleus its torus.
  cameras/NAME/sed_by_component_error:
    axes: [component, wavelength]
    units: "W / um"
    optional: true
    description: Their standard errors.
  cameras/NAME/enclosed_share:
    axes: [radius, wavelength]
    units: ""
    optional: true
    description: Of a distant camera, the share of the continuum within each radius, without an infrared template.
  cameras/NAME/enclosed_share_error:
    axes: [radius, wavelength]
    units: ""
    optional: true
    description: Its standard error, without that of the dust's heating.
  cameras/NAME/enclosed_line_share:
    axes: [radius, line]
    units: ""
    optional: true
    description: The same share of each line.
  cameras/NAME/enclosed_line_share_error:
    axes: [radius, line]
    units: ""
    optional: true
    description: Its standard error.
  cameras/NAME/enclosed_reradiated_share:
    axes: [radius]
    units: ""
    optional: true
    description: The same share of an infrared template.
  cameras/NAME/sed_by_order:
    axes: [order, wavelength]
    units: "W / um"
    optional: true
    description: Starlight by its number of scatterings. The last row holds all higher ones too.
  cameras/NAME/sed_by_order_error:
    axes: [order, wavelength]
    units: "W / um"
    optional: true
    description: Its standard error.
  cameras/NAME/cube:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    description: Surface brightness. Dark tiles take no room.
  cameras/NAME/cube_error:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/cube_noise:
    axes: [y, x, sample]
    units: "W / (m2 um sr)"
    optional: true
    description: With `cube_error`, 16 samples of the noise at each of a few wavelengths. Sum each over an aperture, and their squares add up to its variance.
  cameras/NAME/cube_dust_free:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/cube_order_N:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: Starlight that was scattered N times.
  cameras/NAME/line_luminosity:
    axes: [line]
    units: "W"
    optional: true
    description: 4 pi d^2 times the flux of each line.
  cameras/NAME/line_luminosity_error:
    axes: [line]
    units: "W"
    optional: true
    description: Its standard error.
  cameras/NAME/line_correlation:
    axes: [line]
    units: ""
    optional: true
    description: Of that error with the error of the continuum beside the line.
  cameras/NAME/line_luminosity_dust_free:
    axes: [line]
    units: "W"
    optional: true
    description: As it would be without dust.
  cameras/NAME/line_cube:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: An image in each line.
  cameras/NAME/line_cube_error:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/line_cube_dust_free:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/balmer_decrement:
    axes: []
    units: ""
    optional: true
    description: H-alpha over H-beta, if there is any H-beta.
  cameras/NAME/reradiated_luminosity:
    axes: []
    units: "W"
    optional: true
    description: With a template, `absorbed_luminosity` as this camera sees it.
  cameras/NAME/reradiated_luminosity_error:
    axes: []
    units: "W"
    optional: true
    description: Its standard error.
  cameras/NAME/full_spectrum/sed_dust_free:
    axes: [full_wavelength]
    units: "W / um"
    optional: true
    description: In the economy mode, the continuum without dust.
  cameras/NAME/full_spectrum/cube_dust_free:
    axes: [y, x, full_wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: Likewise.
  cameras/NAME/maps/stellar_mass:
    axes: [y, x]
    units: "Msun / kpc2"
    optional: true
    description: Along the line of sight, as are the other maps.
  cameras/NAME/maps/gas_mass:
    axes: [y, x]
    units: "Msun / kpc2"
    optional: true
    description: Of the gas particles.
  cameras/NAME/maps/metal_mass:
    axes: [y, x]
    units: "Msun / kpc2"
    optional: true
    description: In the gas.
  cameras/NAME/maps/star_formation_rate:
    axes: [y, x]
    units: "Msun / (yr kpc2)"
    optional: true
    description: Of the gas.
  cameras/NAME/maps/luminosity:
    axes: [y, x]
    units: "W / kpc2"
    optional: true
    description: Bolometric, of the stars, without dust.
  cameras/NAME/maps/mass_weighted_age:
    axes: [y, x]
    units: "yr"
    optional: true
    description: 0 where there are no stars.
  cameras/NAME/maps/light_weighted_age:
    axes: [y, x]
    units: "yr"
    optional: true
    description: Weighted by bolometric luminosity.
  cameras/NAME/maps/gas_temperature:
    axes: [y, x]
    units: "K"
    optional: true
    description: Weighted by mass.
  cameras/NAME/maps/reradiated_luminosity:
    axes: [y, x]
    units: "W / kpc2"
    optional: true
    description: The starlight that cells and birth clouds absorb.
  cameras/NAME/maps/reradiated_luminosity_error:
    axes: [y, x]
    units: "W / kpc2"
    optional: true
    description: Its standard error, with a template and `pixel_errors`.
  cameras/NAME/maps/dust_free_relative_error:
    axes: [y, x]
    units: ""
    optional: true
    description: Of the dust-free cube beyond the last wavelength, in the economy mode with `pixel_errors`.
  velocity:
    axes: [velocity]
    units: "km / s"
    optional: true
    description: With `kinematics`, the middles of the profiles' bins, as c ln(lambda / lambda_0), positive for recession.
  kinematic_line:
    axes: [kinematic_line]
    units: ""
    optional: true
    description: Names of the lines that have velocities, if only some do. It then stands for `line` in their arrays.
  cameras/NAME/line_intensity:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Of each line. Where it is 0, so are the next two.
  cameras/NAME/line_intensity_error:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/line_intensity_dust_free:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/line_velocity:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its mean.
  cameras/NAME/line_velocity_error:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/line_velocity_dust_free:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/line_dispersion:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its standard deviation.
  cameras/NAME/line_dispersion_error:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/line_dispersion_dust_free:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/line_profile:
    axes: [line, velocity]
    units: "W s / km"
    optional: true
    description: All its light, in or out of the frame, as a luminosity at rest.
  cameras/NAME/line_profile_error:
    axes: [line, velocity]
    units: "W s / km"
    optional: true
    description: Its standard error.
  cameras/NAME/line_profile_dust_free:
    axes: [line, velocity]
    units: "W s / km"
    optional: true
    description: As it would be without dust.
  cameras/NAME/stellar_intensity:
    axes: [y, x]
    units: "W / (m2 um sr)"
    optional: true
    description: Of the continuum in `kinematics.band`. Where it is 0, so are the next two.
  cameras/NAME/stellar_intensity_error:
    axes: [y, x]
    units: "W / (m2 um sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/stellar_intensity_dust_free:
    axes: [y, x]
    units: "W / (m2 um sr)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/stellar_velocity:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its mean.
  cameras/NAME/stellar_velocity_error:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/stellar_velocity_dust_free:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/stellar_dispersion:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its standard deviation.
  cameras/NAME/stellar_dispersion_error:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/stellar_dispersion_dust_free:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/stellar_profile:
    axes: [velocity]
    units: "W s / (um km)"
    optional: true
    description: All its light, in or out of the frame, as a luminosity at rest.
  cameras/NAME/stellar_profile_error:
    axes: [velocity]
    units: "W s / (um km)"
    optional: true
    description: Its standard error.
  cameras/NAME/stellar_profile_dust_free:
    axes: [velocity]
    units: "W s / (um km)"
    optional: true
    description: As it would be without dust.
  ifu_wavelength:
    axes: [ifu_wavelength]
    units: "um"
    optional: true
    description: With `ifu`, even in its logarithm, in vacuum and at rest. Its attribute `instrument` names one, if any.
  cameras/NAME/ifu_cube:
    axes: [y, x, ifu_wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: Continuum and lines with their Doppler shifts.
  cameras/NAME/ifu_relative_error:
    axes: [y, x, ifu_block]
    units: ""
    optional: true
    description: Of the sum of each eight channels.
  cameras/NAME/sed_q:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes Q of `sed`.
  cameras/NAME/sed_q_error:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: Its standard error.
  cameras/NAME/sed_u:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes U of `sed`.
  cameras/NAME/sed_u_error:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: Its standard error.
  cameras/NAME/sed_q_by_order:
    axes: [order, wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes Q of `sed_by_order`.
  cameras/NAME/sed_q_by_order_error:
    axes: [order, wavelength]
    units: "W / um"
    optional: true
    description: Its standard error.
  cameras/NAME/sed_u_by_order:
    axes: [order, wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes U of `sed_by_order`.
  cameras/NAME/sed_u_by_order_error:
    axes: [order, wavelength]
    units: "W / um"
    optional: true
    description: Its standard error.
  cameras/NAME/line_luminosity_q:
    axes: [line]
    units: "W"
    optional: true
    description: With `polarisation`, Stokes Q of `line_luminosity`.
  cameras/NAME/line_luminosity_q_error:
    axes: [line]
    units: "W"
    optional: true
    description: Its standard error.
  cameras/NAME/line_luminosity_u:
    axes: [line]
    units: "W"
    optional: true
    description: With `polarisation`, Stokes U of `line_luminosity`.
  cameras/NAME/line_luminosity_u_error:
    axes: [line]
    units: "W"
    optional: true
    description: Its standard error.
  cameras/NAME/cube_q:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: With `polarisation`, Stokes Q of `cube`.
  cameras/NAME/cube_q_error:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/cube_u:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: With `polarisation`, Stokes U of `cube`.
  cameras/NAME/cube_u_error:
    axes: [y, x, wavelength]
    units: "W / (m2 um sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/line_cube_q:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: With `polarisation`, Stokes Q of `line_cube`.
  cameras/NAME/line_cube_q_error:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/line_cube_u:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: With `polarisation`, Stokes U of `line_cube`.
  cameras/NAME/line_cube_u_error:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/band_cube_q:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: With `polarisation`, Stokes Q of `band_cube`.
  cameras/NAME/band_cube_q_error:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: Its standard error.
  cameras/NAME/band_cube_u:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: With `polarisation`, Stokes U of `band_cube`.
  cameras/NAME/band_cube_u_error:
    axes: [y, x, band]
    units: "MJy / sr"
    optional: true
    description: Its standard error.
  cameras/NAME/imaged_line_cube_q:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: With `polarisation`, Stokes Q of `imaged_line_cube`.
  cameras/NAME/imaged_line_cube_q_error:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/imaged_line_cube_u:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: With `polarisation`, Stokes U of `imaged_line_cube`.
  cameras/NAME/imaged_line_cube_u_error:
    axes: [y, x, imaged_line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
