# Settings of `sunrise example`. Copy this file as a start for your own; docs/settings.md has them all.
preset: 2026 # the models recommended today
mcrx:
  rays: 1e6
  dust: milky-way
  field: 50 # kpc
  pixels: 200
  cameras:
    - {name: top, inclination: 0}
    - {name: side, inclination: 80, azimuth: 100}
