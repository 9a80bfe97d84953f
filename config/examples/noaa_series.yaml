# Yearly global emissions from NOAA's latitude-band means. Target: boxmodel.
boxmodel:
  series:
    CFC-11: public:global/noaa_CFC11_annual.csv
    C2Cl4: public:global/noaa_C2Cl4_annual.csv
    CH2Cl2: public:global/noaa_CH2Cl2_annual.csv
