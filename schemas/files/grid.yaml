format: sunrise.grid
format_version: 1
description: An octree of cells with their metals, and with a recipe their dust.
attributes:
  dust_to_metals: Of the gas that a recipe kept, if that is one number.
arrays:
  tree/bounds:
    axes: [corner, axis]
    units: "kpc"
    required: true
    description: The lower and the upper corner.
  tree/roots:
    axes: [axis]
    units: ""
    required: true
    description: Root cells along x, y and z. Cells need not be cubes.
  tree/refined:
    axes: [node]
    units: ""
    required: true
    description: 1 for a split node. Depth first; roots and children run x fastest.
  cells/metal_mass:
    axes: [leaf]
    units: "Msun"
    required: true
    may_add_axis: kind
    description: In the order of the leaves. A second axis parts kinds of dust. Not needed beside `cells/dust_mass`.
  cells/dust_mass:
    axes: [leaf]
    units: "Msun"
    optional: true
    may_add_axis: kind
    description: From a `dust_recipe`. mcrx takes it in place of `metal_mass` times `dust_to_metals`. A file that has it is of version 2.
  cells/template:
    axes: [leaf, term]
    units: ""
    optional: true
    description: Diffuse emission, as rows of the particles file's `spectra/template`.
  cells/weight:
    axes: [leaf, term]
    units: ""
    optional: true
    description: Multiplies them.
  cells/velocity:
    axes: [leaf, axis]
    units: "km / s"
    optional: true
    description: The mean, weighted by dust, in the particles' frame; at rest if absent.
  cells/dispersion:
    axes: [leaf]
    units: "km / s"
    optional: true
    description: Of the motions within the cell, along one axis; 0 if absent.
  columns/point:
    axes: [sample, axis]
    units: "kpc"
    optional: true
    description: A point on each of makegrid's `sample_lines`, which cross the whole box.
  columns/along:
    axes: [sample]
    units: ""
    optional: true
    description: The line's direction; 0, 1 or 2 for x, y or z.
  columns/particles:
    axes: [sample]
    units: "Msun / kpc2"
    optional: true
    description: The column of the particles' kernels; of dust if the cells have `dust_mass`, and otherwise of metals.
  columns/cells:
    axes: [sample]
    units: "Msun / kpc2"
    optional: true
    description: The same, through the cells.
