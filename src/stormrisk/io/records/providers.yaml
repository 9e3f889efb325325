# What is known of each provider's files. To add one, add an entry, and then renew the manual's list with
#   python -m stormrisk.io.records.providers > docs/providers.md
#
# headings        A file is taken as this provider's if it has all of these. Case, units and punctuation are ignored.
# preamble        ... and this text above its header.
# names           Variables to the headings that hold them, the best first.
# conventions     Headings of directions to from or to. List only what the provider's documents or files confirm.
# units           Headings of speeds and levels to their units, for files that state none.
# mislabelled     Headings whose standard name calls the whole sea a part of it.
# ragged          Rows may lack their last values, but never one before them.
# first_is_total  Headings repeat for parts of the sea, after the total.
# flag            The row's quality flag: its column, its good and bad values, and values that fail only some variables.
# timezone        Of times that state none.
# west_positive   Longitudes count westward.
# long            Headings of the quantity, its value and its unit, where each row holds one value.
# tried_on        real files, or a layout (invented values in the provider's layout).

- name: Channel Coastal Observatory
  headings: [Date/Time, Flag, Hm0, Hmax, Tp, Tz, Dirp, Spread]
  flag: { column: Flag, good: [0, 6, 8], bad: [1, 7, 9], fails: { 2: [tp], 3: [direction], 4: [direction] } }
  note: Flag 2 drops Tp alone, 3 and 4 the direction, and 1, 7 and 9 the row

- name: MEDS, Canada
  headings: [STN_ID, Q_FLAG, VCAR]
  names: { hs: [VCAR] }
  west_positive: true

- name: Rijkswaterstaat
  headings: [GROOTHEID_CODE, NUMERIEKEWAARDE, EENHEID_CODE]
  long: [GROOTHEID_CODE, NUMERIEKEWAARDE, EENHEID_CODE]
  flag: { column: KWALITEITSOORDEEL_CODE, good: [Normale waarde], bad: [Hiaat waarde] }
  names:
    direction: [Th0]
    wind: [WINDSHD]
    wind_direction: [WINDRTG]
    current: [STROOMSHD]
    current_direction: [STROOMRTG]
    water_level: [WATHTE]
  timezone: "+01:00"

- name: NDBC wave summary
  headings: [WVHT, SwH, WWH]
  names: { hs: [WVHT] }
  conventions: { MWD: from }
  note: SwH is swell

- name: NDBC standard meteorological
  headings: [WVHT, DPD, APD]
  names: { wind_direction: [WDIR, WD], water_level: [TIDE] }
  conventions: { MWD: from, WDIR: from, WD: from }
  units: { WSPD: m/s, TIDE: ft }
  mislabelled: [DPD, APD]
  ragged: true
  tried_on: real files
  note: Through ERDDAP its MWD has the standard name of the other way, so give `conventions`. It has no Te. The spectral density files give one. MWD is the direction at the peak, WSPD is at the anemometer's height, and TIDE is the water level

- name: NORA10
  headings: [HS, TP]
  preamble: total sea
  names: { wind: [W10], wind_direction: [D10] }
  first_is_total: true

- name: NORA3, MET Norway
  headings: [hs, tm2, tmp]
  names: { te: [tmp], wind: [ff], wind_direction: [dd] }
  conventions: { thq: to, Pdir: to, dd: to }
  units: { ff: m/s }
  tried_on: real files

- name: WAVEWATCH III stations
  headings: [hs, tr, fp]
  names: { te: [tr] }
  conventions: { wnddir: from, curdir: from }
  note: curdir has the standard name of the other way, so give `conventions`

- name: CAWCR hindcast
  headings: [hs, fp, t]
  names: { tm01: [t01, t] }

- name: SWAN tables
  headings: [Hsig]
  preamble: SWAN version
  names: { tp: [TPsmoo, RTpeak, Tpeak] }
  note: A table does not say whether Dir is nautical or Cartesian, so give `conventions`. Components along x and y are not read

- name: Manly Hydraulics Laboratory
  headings: [Hsig, T P1]
  names: { tp: [T P1], direction: [WDIR, WDIR_BUOY] }
  note: WDIR is the direction of the waves

- name: Candhis
  headings: [Hm0, H13D]
  names: { hs: [Hm0] }

- name: WPTO hindcast, as saved for SAM
  headings: [Year, Month, Day, Hour, Minute, Significant Wave Height]
  preamble: Location ID
  note: The two lines of metadata above the header give the units, the position and the time zone

- name: ERA5
  headings: [swh, mwp]
  names: { wind_direction: [dwi] }
  conventions: { mwd: from }
  units: { u10: m/s, v10: m/s, u100: m/s, v100: m/s }
  tried_on: real files
  note: mwp is Te, unless its standard name says otherwise

- name: Copernicus Marine
  headings: [VHM0]
  conventions: { VMDR: from }
  tried_on: real files
  note: In situ files' time and position flags are honoured

- name: CDIP
  headings: [waveHs, waveFlagPrimary]
  conventions: { waveDp: from }
  tried_on: real files

- name: Any table with one value in a row
  headings: [parameter, value]
  long: [parameter, value, unit]
