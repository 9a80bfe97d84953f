# NASA SARP whole-air samples, mostly over California, 2009 to 2020. Target: ratios.
# No CO emission is given for these flights' source area, so the result is slopes only.
ratios:
  samples: public:aircraft/sarp_2009_2020.xlsx
  species: [C2Cl4, CH2Cl2, CHCl3, C2HCl3, HCFC-22]
  keep: {Flight or Ground: Flight}
  columns: {flight: [Year, Jday]}
  whole_region: SARP flights
