# What is known of each provider's files. To add one, add an entry, and then renew the manual's list with
#   python -m stormrisk.hindcast.providers > docs/providers.md
#
# headings        A file is taken as this provider's if it has all of these. Case, units and punctuation are ignored.
# preamble        ... and this text above its header.
# names           Variables to the headings that hold them, the best first.
# first_is_total  Headings repeat for parts of the sea, after the total.
# flag            The row's quality flag: its column, its good and bad values, and values that fail only some variables.
# timezone        Of times that state none.
# west_positive   Longitudes count westward.
# long            Headings of the quantity, its value and its unit, where each row holds one value.
# tried_on        real files, or a layout (invented values in the provider's layout).

- name: Channel Coastal Observatory
  headings: [Date/Time, Flag, Hm0, Hmax, Tp, Tz, Dirp, Spread]
  flag: { column: Flag, good: [0, 3, 4, 6, 8], bad: [1, 7, 9], fails: { 2: [tp] } }
  note: Flag 2 drops Tp alone, and 1, 7 and 9 the row

- name: MEDS, Canada
  headings: [STN_ID, Q_FLAG, VCAR]
  names: { hs: [VCAR] }
  west_positive: true

- name: Rijkswaterstaat
  headings: [GROOTHEID_CODE, NUMERIEKEWAARDE, EENHEID_CODE]
  long: [GROOTHEID_CODE, NUMERIEKEWAARDE, EENHEID_CODE]
  flag: { column: KWALITEITSOORDEEL_CODE, good: [Normale waarde], bad: [Hiaat waarde] }
  timezone: "+01:00"

- name: NDBC wave summary
  headings: [WVHT, SwH, WWH]
  names: { hs: [WVHT] }
  note: SwH is swell

- name: NDBC standard meteorological
  headings: [WVHT, DPD, APD]
  tried_on: real files
  note: It has no Te. The spectral density files give one

- name: NORA10
  headings: [HS, TP]
  preamble: total sea
  first_is_total: true

- name: NORA3, MET Norway
  headings: [hs, tm2, tmp]
  names: { te: [tmp] }
  tried_on: real files

- name: WAVEWATCH III stations
  headings: [hs, tr, fp]
  names: { te: [tr] }

- name: CAWCR hindcast
  headings: [hs, fp, t]
  names: { tm01: [t01, t] }

- name: SWAN tables
  headings: [Hsig]
  preamble: SWAN version
  names: { tp: [TPsmoo, RTpeak, Tpeak] }

- name: Manly Hydraulics Laboratory
  headings: [Hsig, T P1]
  names: { tp: [T P1] }

- name: Candhis
  headings: [Hm0, H13D]
  names: { hs: [Hm0] }

- name: WPTO hindcast, as saved for SAM
  headings: [Year, Month, Day, Hour, Minute, Significant Wave Height]
  preamble: Location ID
  note: The two lines of metadata above the header give the units, the position and the time zone

- name: ERA5
  headings: [swh, mwp]
  tried_on: real files
  note: mwp is Te, unless its standard name says otherwise

- name: Copernicus Marine
  headings: [VHM0]
  tried_on: real files
  note: In situ files' time and position flags are honoured

- name: CDIP
  headings: [waveHs, waveFlagPrimary]
  tried_on: real files

- name: Any table with one value in a row
  headings: [parameter, value]
  long: [parameter, value, unit]
