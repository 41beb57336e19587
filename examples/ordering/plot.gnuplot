set terminal pngcairo size 1000,420 font "sans,11"
set output "ordering.png"
set multiplot layout 1,2
set grid
set title "Ordering by swaps: MD in both runs"
set xlabel "Time (ps)"
set ylabel "Al neighbours of an Al atom"
set yrange [0:*]
plot "order_md.dat" using 2:3 with points pt 6 lc "#d55e00" title "MD", \
     "order_gpp.dat" using 2:3 with lines lw 2 lc "#0072b2" title "-sf gpp"
set key top left
set title "Tension along [100] at 700 K"
set xlabel "Length of a cell (Å)"
set ylabel "Stress (GPa)"
set yrange [*:*]
plot "load_md.dat" using 4:3 with points pt 6 lc "#d55e00" title "MD", \
     "load_gpp.dat" using 4:3 with lines lw 2 lc "#0072b2" title "-sf gpp"
unset multiplot
