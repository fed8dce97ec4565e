format: sunrise.survey
format_version: 1
description: >-
  The spectra of a survey's galaxies, in the order of its catalogue. Of the stages' settings it
  records those that came to the same for all, and it has no attributes of one snapshot or camera.
attributes:
  settings_survey: That section, as JSON.
arrays:
  galaxy:
    axes: [galaxy]
    units: ""
    description: Names. With `snapshot`, they tell the galaxies apart.
  snapshot:
    axes: [galaxy]
    units: ""
    description: The name of each one's snapshot.
  redshift:
    axes: [galaxy]
    units: ""
    description: At which it is observed.
  luminosity_distance:
    axes: [galaxy]
    units: "kpc"
    description: 0.01 for absolute magnitudes.
  notes:
    axes: [galaxy]
    units: ""
    description: What was assumed, dropped or clamped for it, one note on each line.
  wavelength:
    axes: [wavelength]
    units: "um"
    description: In the rest frame.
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
  cameras/NAME/sed:
    axes: [galaxy, wavelength]
    units: "W / um"
    description: In the rest frame, with the lines.
  cameras/NAME/sed_error:
    axes: [galaxy, wavelength]
    units: "W / um"
    optional: true
    description: Its standard error, but for the economy mode.
  cameras/NAME/sed_dust_free:
    axes: [galaxy, wavelength]
    units: "W / um"
    description: As it would be without dust.
  cameras/NAME/sed_q:
    axes: [galaxy, wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes Q of `sed`.
  cameras/NAME/sed_u:
    axes: [galaxy, wavelength]
    units: "W / um"
    optional: true
    description: With `polarisation`, Stokes U of `sed`.
  cameras/NAME/line_flux:
    axes: [galaxy, line]
    units: "W / m2"
    optional: true
    description: As observed.
  velocity:
    axes: [velocity]
    units: "km / s"
    optional: true
    description: With `kinematics`, the middles of the profiles' bins.
  kinematic_line:
    axes: [kinematic_line]
    units: ""
    optional: true
    description: Names of the lines that have profiles.
  cameras/NAME/line_profile:
    axes: [galaxy, kinematic_line, velocity]
    units: "W s / km"
    optional: true
    description: All of a line's light, as a luminosity at rest.
  cameras/NAME/line_profile_error:
    axes: [galaxy, kinematic_line, velocity]
    units: "W s / km"
    optional: true
    description: Its standard error.
  cameras/NAME/line_profile_dust_free:
    axes: [galaxy, kinematic_line, velocity]
    units: "W s / km"
    optional: true
    description: As it would be without dust.
  cameras/NAME/stellar_profile:
    axes: [galaxy, velocity]
    units: "W s / (um km)"
    optional: true
    description: The same for the continuum in `kinematics.band`.
  cameras/NAME/stellar_profile_error:
    axes: [galaxy, velocity]
    units: "W s / (um km)"
    optional: true
    description: Its standard error.
  cameras/NAME/stellar_profile_dust_free:
    axes: [galaxy, velocity]
    units: "W s / (um km)"
    optional: true
    description: As it would be without dust.
