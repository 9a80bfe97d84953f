# One flight of NASA's ATom-1 over the remote Pacific, as an ICARTT merge. Target: ratios.
# Few samples lie under 2 km, so all heights are used; the slopes describe no source region.
ratios:
  samples: public:aircraft/MER-WAS_DC8_20160806_R27.ict
  species: [C2Cl4, CH2Cl2, CHCl3]
  columns: {CO: CO_NOAA, C2Cl4: C2Cl4_WAS, CH2Cl2: CH2Cl2_WAS, CHCl3: CHCl3_WAS}
  whole_region: ATom-1, 6 August 2016
  fit: {max_altitude_m: 15000, band_degrees: 90}
