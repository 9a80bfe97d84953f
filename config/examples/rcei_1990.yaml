# All six species of the Reactive Chlorine Emissions Inventory, from open files. Target: inventory.
inventory:
  year: 1990
  gdp: public:gdp/un_national_accounts.xlsx
  coal: public:coal/cdiac_by_nation.csv
  cdiac: public:coal/cdiac_nation_1751_2014.csv
  power_plants: [public:plants/global_coal_plant_tracker_2023.xlsx]
  pulp: public:pulp/fao_wood_pulp.csv
  # California in 1987 is the nearest open facility-level file; it is used with a warning.
  point_sources: [public:releases/tri_1987_california.csv]
