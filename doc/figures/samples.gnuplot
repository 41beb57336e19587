# Draws samples.png: a square lattice stands for the crystal. Run it in this folder.
set terminal pngcairo size 1000,470 font "sans,11"
set output "samples.png"
unset border; unset tics
set size ratio -1
set xrange [-0.6:24.6]; set yrange [-0.8:12.8]
set key outside right center Left reverse spacing 1.8 samplen 2
resolved(x, y) = x <= 4 && y >= 8
size(x, y) = x < 8 && y > 4 ? 2 : 4
is_node(x, y) = int(x) % 4 == 0 && int(y) % 4 == 0 || x <= 8 && y >= 4 && int(x) % 2 == 0 && int(y) % 2 == 0 \
  || (x == 10 && (y == 6 || y == 10) || y == 2 && (x == 2 || x == 6))
set print $sites
do for [x = 0:24] { do for [y = 0:12] { print x, y, resolved(x, y) ? 2 : is_node(x, y) } }
set print $edges
do for [x = 0:22:2] { do for [y = 0:10:2] {
  s = size(x + 0.5, y + 0.5)
  if (x % s == 0 && y % s == 0 && !resolved(x + 1, y + 1)) {
    print x, y, s, 0; print x, y, 0, s; print x + s, y, 0, s; print x, y + s, s, 0; print x, y, s, s
    if (s == 4 && is_node(x + 2, y + 2)) {
      print x + s, y, -s, s
      if (x == 8) { print x, y + 2, 2, 0 } else { print x + 2, y + 2, 0, 2 }
    }
  }
} }
set print $cubes
do for [x = 0:22:2] { do for [y = 0:10:2] {
  s = size(x + 0.5, y + 0.5)
  if (x % s == 0 && y % s == 0 && !resolved(x + 1, y + 1)) { print x + 0.62 * s, y + 0.38 * s, s, y + s == 12 ? x + s / 2.0 + 0.5 : NaN }
} }
set print
set object 1 rect from 0,8 to 4,12 fc rgb "#fbe3cf" fs solid noborder behind
set label "free wall" at 20,12.7 center
plot $edges with vectors nohead lc "#999999" title "elements", \
  $sites using 1:($3 == 0 ? $2 : NaN) with points pt 7 ps 0.5 lc "#bbbbbb" title "hidden atom", \
  $sites using 1:($3 == 2 ? $2 : NaN) with points pt 7 ps 1.4 lc "#d55e00" title "resolved repatom", \
  $sites using 1:($3 == 1 ? $2 : NaN) with points pt 7 ps 1.4 lc "black" title "coarse node", \
  $cubes using 1:2 with points pt 5 ps 1.5 lc "#0072b2" title "sample of a cube", \
  for [depth = 0:1] $cubes using 4:(12 - depth) with points pt 9 ps 1.8 lc "#009e73" title depth ? "" : "sample of a plane"
