set terminal pngcairo size 800,420 font "sans,11"
set output "breathing.png"
set title "Packets of copper after a sudden strain of -1 % on each edge"
set xlabel "Time (ps)"
set ylabel "Σ (Å^2)"
set y2label "Temperature (K)"
set ytics nomirror
set y2tics
set grid
set key below
plot "breathing.dat" using 1:2 with lines lw 2 lc "#0072b2" title "Σ", \
     "" using 1:3 axes x1y2 with lines lw 2 dt 2 lc "#d55e00" title "T = Ω/(m k_B)"
