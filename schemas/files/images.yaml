format: sunrise.images
format_version: 1
description: >-
  Images and magnitudes, as observed. In a band without light the magnitudes, their error and the
  attenuation are 99, and a figure that cannot be had is -99. Such arrays name that number as their
  `missing_value`, and `sunrise.open` reads it as NaN. A file with `pixel_scale` or `imaged_line` is
  of version 2. One that was made without images has none of their arrays, and no `frame_magnitude`.
attributes:
  redshift: At which the galaxy is observed.
  luminosity_distance: In kpc; 0.01 for absolute magnitudes.
  arcsec_per_kpc: The angle of 1 kpc at the galaxy.
  dust_mass: In the grid, in Msun, if the transfer file says it.
arrays:
  filters:
    axes: [filter]
    units: ""
    description: Names.
  filter:
    axes: [filter]
    units: ""
    description: The same, as the coordinate of the axis.
  pivot_wavelength:
    axes: [filter]
    units: "um"
    description: Of each filter.
  wavelength:
    axes: [wavelength]
    units: "um"
    description: Of the spectra, in the rest frame.
  line:
    axes: [line]
    units: ""
    optional: true
    description: Names of the emission lines.
  line_wavelength:
    axes: [line]
    units: "um"
    optional: true
    description: In vacuum, in the rest frame.
  imaged_line:
    axes: [imaged_line]
    units: ""
    optional: true
    description: Names of the lines that have images, if only some do. It is then the first axis of `line_image`.
  component:
    axes: [component]
    units: ""
    optional: true
    description: With mcrx's `components`, the names stars, gas, nucleus and dust.
  aperture:
    axes: [aperture]
    units: "kpc"
    optional: true
    description: With mcrx's `profiles`, the projected radii of the apertures.
  pixel_scale:
    axes: [filter]
    units: "arcsec"
    optional: true
    description: >-
      If the filters differ in it; 0 stands for the cameras' own pixels. The three arrays of images
      are then in `bands`, and not in the camera's group.
  cameras/NAME/x:
    axes: [x]
    units: "kpc"
    description: Middles of the detector's pixels. For an all-sky camera, longitude in degrees.
  cameras/NAME/y:
    axes: [y]
    units: "kpc"
    description: Likewise. For an all-sky camera, the sine of latitude.
  cameras/NAME/image:
    axes: [filter, y, x]
    units: "MJy / sr"
    description: With the point spread function and the sky noise, if any.
  cameras/NAME/image_error:
    axes: [filter, y, x]
    units: "MJy / sr"
    optional: true
    description: Standard error, from mcrx's `pixel_errors` and the sky noise.
  cameras/NAME/image_dust_free:
    axes: [filter, y, x]
    units: "MJy / sr"
    optional: true
    description: As it would be without dust.
  cameras/NAME/bands/FILTER/x:
    axes: [x]
    units: "kpc"
    optional: true
    description: Middles of this filter's pixels. The group has its own `field`, `columns` and `rows`.
  cameras/NAME/bands/FILTER/y:
    axes: [y]
    units: "kpc"
    optional: true
    description: Likewise.
  cameras/NAME/bands/FILTER/image:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: The filter's `image`, in a file with `pixel_scale`.
  cameras/NAME/bands/FILTER/image_error:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: Likewise.
  cameras/NAME/bands/FILTER/image_dust_free:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: Likewise.
  cameras/NAME/magnitude:
    axes: [filter]
    units: "mag(AB)"
    description: Of all the light, in or out of the frame. Absolute at redshift 0 with no distance.
  cameras/NAME/absolute_magnitude:
    axes: [filter]
    units: "mag(AB)"
    optional: true
    description: At 10 pc, with the filter in the rest frame; 99 if it then reaches beyond the wavelengths. Not in files from before release 1.2.
  cameras/NAME/magnitude_error:
    axes: [filter]
    units: "mag"
    description: Its Monte Carlo error.
  cameras/NAME/magnitude_by_component:
    axes: [component, filter]
    units: "mag(AB)"
    optional: true
    description: The parts of `magnitude`, by what emitted the light.
  cameras/NAME/magnitude_by_component_error:
    axes: [component, filter]
    units: "mag"
    optional: true
    description: Their Monte Carlo errors.
  cameras/NAME/magnitude_dust_free:
    axes: [filter]
    units: "mag(AB)"
    description: As it would be without dust.
  cameras/NAME/frame_magnitude:
    axes: [filter]
    units: "mag(AB)"
    description: Of the light in the image, before sky noise.
  cameras/NAME/aperture_magnitude:
    axes: [aperture, filter]
    units: "mag(AB)"
    optional: true
    description: Of the light within each aperture, without blur or noise; 99 if the camera is not distant.
  cameras/NAME/aperture_magnitude_error:
    axes: [aperture, filter]
    units: "mag"
    optional: true
    description: Its Monte Carlo error.
  cameras/NAME/half_light_radius:
    axes: [filter]
    units: "kpc"
    optional: true
    description: Of the circle about the camera's target that holds half of all the light, without blur; or -99.
  cameras/NAME/attenuation:
    axes: [filter]
    units: "mag"
    description: The magnitude less that without dust. Negative where dust shines.
  cameras/NAME/sed:
    axes: [wavelength]
    units: "W / um"
    description: In the rest frame, with the lines; interpolated in the economy mode.
  cameras/NAME/sed_by_component:
    axes: [component, wavelength]
    units: "W / um"
    optional: true
    description: The parts of `sed`.
  cameras/NAME/sed_dust_free:
    axes: [wavelength]
    units: "W / um"
    description: As it would be without dust.
  cameras/NAME/line_flux:
    axes: [line]
    units: "W / m2"
    optional: true
    description: As observed.
  cameras/NAME/line_image:
    axes: [line, y, x]
    units: "W / (m2 sr)"
    optional: true
    description: On the detector's pixels, without blur or noise. See `imaged_line`.
  cameras/NAME/balmer_decrement:
    axes: []
    units: ""
    description: H-alpha over H-beta, or -99 without them.
  cameras/NAME/uv_slope:
    axes: []
    units: ""
    description: Beta of L_lambda ~ lambda^beta from 0.127 to 0.258 um, without 0.195 to 0.24 um and without lines; -99 without light there.
  cameras/NAME/infrared_luminosity:
    axes: []
    units: "W"
    description: From 8 to 1000 um in the rest frame, or -99 if the wavelengths end below 500 um.
  cameras/NAME/kinematics/x:
    axes: [x]
    units: "kpc"
    optional: true
    description: The camera's own pixels, which the maps keep.
  cameras/NAME/kinematics/y:
    axes: [y]
    units: "kpc"
    optional: true
    description: Likewise.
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
  cameras/NAME/kinematics/line_intensity:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Of each line, dimmed by the redshift and the intergalactic medium. Where it is 0, so are the next two.
  cameras/NAME/kinematics/line_intensity_error:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/line_intensity_dust_free:
    axes: [y, x, line]
    units: "W / (m2 sr)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/line_velocity:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its mean.
  cameras/NAME/kinematics/line_velocity_error:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/line_velocity_dust_free:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/line_dispersion:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its standard deviation.
  cameras/NAME/kinematics/line_dispersion_error:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/line_dispersion_dust_free:
    axes: [y, x, line]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/line_profile:
    axes: [line, velocity]
    units: "W s / km"
    optional: true
    description: All its light, in or out of the frame, as a luminosity at rest.
  cameras/NAME/kinematics/line_profile_error:
    axes: [line, velocity]
    units: "W s / km"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/line_profile_dust_free:
    axes: [line, velocity]
    units: "W s / km"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/stellar_intensity:
    axes: [y, x]
    units: "W / (m2 um sr)"
    optional: true
    description: Of the continuum in `kinematics.band`, dimmed by the redshift alone. Where it is 0, so are the next two.
  cameras/NAME/kinematics/stellar_intensity_error:
    axes: [y, x]
    units: "W / (m2 um sr)"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/stellar_intensity_dust_free:
    axes: [y, x]
    units: "W / (m2 um sr)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/stellar_velocity:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its mean.
  cameras/NAME/kinematics/stellar_velocity_error:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/stellar_velocity_dust_free:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/stellar_dispersion:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its standard deviation.
  cameras/NAME/kinematics/stellar_dispersion_error:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/stellar_dispersion_dust_free:
    axes: [y, x]
    units: "km / s"
    optional: true
    description: As it would be without dust.
  cameras/NAME/kinematics/stellar_profile:
    axes: [velocity]
    units: "W s / (um km)"
    optional: true
    description: All its light, in or out of the frame, as a luminosity at rest.
  cameras/NAME/kinematics/stellar_profile_error:
    axes: [velocity]
    units: "W s / (um km)"
    optional: true
    description: Its standard error.
  cameras/NAME/kinematics/stellar_profile_dust_free:
    axes: [velocity]
    units: "W s / (um km)"
    optional: true
    description: As it would be without dust.
  cameras/NAME/ifu/x:
    axes: [x]
    units: "kpc"
    optional: true
    description: Middles of the spaxels.
  cameras/NAME/ifu/y:
    axes: [y]
    units: "kpc"
    optional: true
    description: Likewise.
  cameras/NAME/ifu/channel:
    axes: [channel]
    units: "um"
    optional: true
    description: As observed, in the group's `medium`.
  cameras/NAME/ifu/line_spread:
    axes: [channel]
    units: "km / s"
    optional: true
    description: Its sigma, without the channels' own width.
  cameras/NAME/ifu/flux:
    axes: [channel, y, x]
    units: "1e-17 erg / (s cm2 Angstrom)"
    optional: true
    description: In each spaxel.
  cameras/NAME/ifu/variance:
    axes: [channel, y, x]
    units: "1e-34 erg2 / (s2 cm4 Angstrom2)"
    optional: true
    description: Of the rays and the added noise.
  cameras/NAME/q_over_i:
    axes: [filter]
    units: ""
    optional: true
    description: With `polarisation`, Stokes Q over I, of all the light; -99 in a dark band.
  cameras/NAME/q_over_i_error:
    axes: [filter]
    units: ""
    optional: true
    description: Its standard error.
  cameras/NAME/u_over_i:
    axes: [filter]
    units: ""
    optional: true
    description: With `polarisation`, Stokes U over I, of all the light; -99 in a dark band.
  cameras/NAME/u_over_i_error:
    axes: [filter]
    units: ""
    optional: true
    description: Its standard error.
  cameras/NAME/sed_q:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes Q of `sed`.
  cameras/NAME/sed_u:
    axes: [wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes U of `sed`.
  cameras/NAME/image_q:
    axes: [filter, y, x]
    units: "MJy / sr"
    optional: true
    description: With `polarisation`, Stokes Q of `image`.
  cameras/NAME/image_q_error:
    axes: [filter, y, x]
    units: "MJy / sr"
    optional: true
    description: Its standard error.
  cameras/NAME/image_u:
    axes: [filter, y, x]
    units: "MJy / sr"
    optional: true
    description: With `polarisation`, Stokes U of `image`.
  cameras/NAME/image_u_error:
    axes: [filter, y, x]
    units: "MJy / sr"
    optional: true
    description: Its standard error.
  cameras/NAME/bands/FILTER/image_q:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: With `polarisation`, Stokes Q of the filter's `image`.
  cameras/NAME/bands/FILTER/image_q_error:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: Its standard error.
  cameras/NAME/bands/FILTER/image_u:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: With `polarisation`, Stokes U of the filter's `image`.
  cameras/NAME/bands/FILTER/image_u_error:
    axes: [y, x]
    units: "MJy / sr"
    optional: true
    description: Its standard error.
