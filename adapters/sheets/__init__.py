"""Spreadsheets: forecasts and quotas in, dispatch lists and reports out.

A header is read word by word; `words.py` lists the words.

- A time may have two columns, such as Cut-off date and Cut-off time.
- Words in brackets count. A cut-off for VGM, documents or reefers is never the gate's, and a count of empties or of
  used places is not read. An unknown word in brackets is a warning.
- The gate's cut-off comes before a plain one. A customs cut-off (截关) counts only where there is no other, with
  a warning that the gate may close earlier.
- Two columns that fit a field equally well are an error. So is a header that says TEU, hours or UTC, and a title that
  gives TEU or UTC as the unit.
All columns together decide whether a sheet holds forecasts or quotas. A count of boxes is never taken for a quota.
Where both readings stay possible, as with a vessel and a quota, the error names both. `drayd send --kind forecast` or
`--kind quota` settles it, as `--forecasts` and `--quotas` do.

Direction
---------

The first of these that a sheet has decides. Otherwise its rows are exports.

1. A direction column, with cells such as Import, Export, I, E, 进口, 수입 or Einfuhr. "In" and "Out" are refused,
  since a gate and a vessel mean opposite things by them.
2. Columns that are only for imports, such as Import boxes, Available from or Last free day. A row may count both
  directions if the imports have their own last free day; without one they are left out, with a warning.
3. `drayd send --direction`, or a title, a row or a worksheet's name such as Imports or 进口箱.

An import takes its own column where there is one, such as Import voyage. A first or last free day without a time
counts whole.

Imports' places have a column beside the exports', or rows of their own in the same table. A blank means that they
share `quota`. Imports' places alone are refused, because a release replaces a slot whole.

Size
----

- A size column beside a count: `20`, `40'`, `20GP`, `40HC`, `22G1`, `45G1`, `小柜`. The row or list replaces:
  That size.
- A size column beside container numbers: The same. The row or list replaces: Both sizes.
- A column of counts for each size: Headers `20'`, `40GP`, `40HQ`, `Import 20'`. The row or list replaces: The sizes
  that have a column.
- Counts in one cell: `2x20 3x40HC`, `20GP*2+40HQ*3`. The row or list replaces: Both sizes.

A total beside the sizes must be their sum. Rows of one size that differ in type or weight are added up, and must have
the same window unless a lot column sets them apart. A 45 ft box counts as 40. A sheet without sizes replaces only the
40 ft boxes.

Weight
------

A weight is that of one box, unless the header says Total. Its unit is the one in the cell or the header: t, kg or lb.
Without a unit it is t or kg, whichever gives a box from 1.5 to 45 t. A weight that fits no box, or has two readings,
is refused. Net and tare weights are not read.

Boxes of one lot get their mean weight, which keeps their CO2. Where the fleet has a `twin_box_t`, 20 ft boxes above
the highest one form the lot `heavy`, and those without a weight beside light ones form the lot `unweighed`. If the
mean would allow a pair that a group may not carry, the heaviest weight counts instead. A sheet cancels whichever of
these lots it leaves empty, so it can be sent again with changes.

A box that changes its lot after it has gone is planned again, and the receipt warns if it has a number.

Cells
-----

- Separator: Comma, semicolon, tab or bar.
- Dates: `2027-03-02`, `2027/3/2`, `02.03.2027`, `2027年3月2日`, `2027년 3월 2일`, `2 Mar 2027`, `2 марта 2027`,
  Excel's dates and serial numbers. If it is open: `--date-order dmy`, `mdy` or `ymd` for `03/04/2027`, unless
  another date in the sheet settles it.
- Times: `14:30`, `2:30 PM`, `14时30分`, `24:00`, with or without an offset or `Z`; Unix time.
- No year: `2-Mar`, `3月2日`, `02.03 14:30`: the year that puts it nearest to the title's date, month or year, or
  else to another date in the sheet. If it is open: `--date`.
- No date: The date column, or the date in the title above the row. If it is open: `--date`.
- Numbers: `12`, `12,0`, `1 200`. If it is open: `--decimal point` or `comma` for `1.200`.

An end at or before its start, without a date of its own, is on the next day. A slot such as `12:00-1:00`, which may
be on a 12-hour clock, is refused.
"""
