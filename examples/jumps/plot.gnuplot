set terminal pngcairo size 1000,440 font "sans,11"
set output "jumps.png"
set multiplot layout 1,2
set grid
set logscale y
set format y "10^{%T}"
set xrange [0.75:1.75]
set xlabel "1000 K / T"
set ylabel "Jumps of a vacancy (1/ps)"
set key bottom left
do for [metal in "Cu Fe"] {
  set title metal
  rows(setting) = sprintf("< grep '^%s %s' neb.txt", metal, setting)
  stats [*:*][*:*] sprintf("< grep '^%s' harmonic.txt", metal) using 2:3 nooutput
  plot STATS_max_y * exp(-11.6045 * STATS_max_x * x) with lines dt 2 lc "gray40" title "harmonic theory", \
       rows("no") using (1000/$3):6 with linespoints lw 2 pt 7 ps 0.6 lc "#0072b2" title "GPP, correlate no", \
       rows("yes") using (1000/$3):6 with linespoints lw 2 pt 7 ps 0.6 lc "#009e73" title "GPP, correlate yes", \
       sprintf("< grep '^%s' md.txt", metal) using (1000/$2):4:5 with yerrorbars pt 6 ps 1.3 lc "#d55e00" title "counted in MD"
}
unset multiplot
