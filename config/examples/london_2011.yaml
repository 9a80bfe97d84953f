# 2,916 real HYSPLIT trajectories and the CO measured at North Kensington, from the openair book.
# It shows that the workflow runs on real input; an urban site cannot fix a country's emissions.
species: [CO]
domain: {south: 40, north: 65, west: -20, east: 15, resolution: 1}
sites:
  - name: london
    lat: 51.5
    lon: -0.1
    observations: public:london_2011/clusterData.RData
    trajectories: public:london_2011/clusterData.RData
    units: {CO: mg m-3}
inventory:
  year: 2011
  other_gases:
    CO: {per_capita_kg: 50}  # an assumed round figure
inversion:
  transport_error_ppt: 100000  # assumed: about half the autumn's mean enhancement
sensitivity:
  presets: [thesis]
