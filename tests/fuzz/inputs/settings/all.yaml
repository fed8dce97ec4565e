sfrhist: {centre: [1, 2, 3], disk: {history: burst, age: 1e9}, wavelengths: 20, types: {stars: [4]}}
makegrid:
  size: 200
mcrx:
  rays: 1e6
  dust: [smc, "my dust.csv"]
  maps: true
  cameras:
    - &top {name: top, inclination: 0, pixels: 3}
    - *top
broadband: {filters: [sdss_g, {file: a.dat, unit: nm}], redshift: snapshot}
workflow: {variants: [{name: a, mcrx: {seed: 2}}]}
