# Settings of `sunrise example`, chosen for its looks. For your own, start from docs/recipes.md.
preset: 2026 # the models recommended today
sfrhist:
  star_neighbours: 100 # the example has few particles, so each spreads its light widely
  max_star_radius: 8 # kpc
  disk: {timescale: 2e9} # yr; the disks that the run starts with are mostly old
mcrx:
  rays: 2e6
  dust: milky-way
  field: 60 # kpc
  pixels: 1000
  pixel_errors: false
  cameras:
    - {name: top, inclination: 12, azimuth: 20, roll: -40}
    - {name: side, inclination: 62, azimuth: 105, roll: -20}
broadband:
  filters: [galex_fuv, sdss_g, sdss_r, sdss_z, spitzer_irac_ch4, herschel_pacs_160]
  line_images: [H-alpha]
workflow:
  pictures: {contrast: 40}
