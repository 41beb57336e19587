set terminal pngcairo size 620,400 font "sans,11"
set grid
set output "stacking_fault.png"
set title "Copper (Mishin 2001 potential)"
set xlabel "Slip over a partial dislocation's Burgers vector"
set ylabel "Free energy (mJ/m^2)"
set key top left
plot for [T = 0:600:300] "fault.txt" using 2:($1 == T ? $3 : NaN) with linespoints pt 7 lw 2 title sprintf("%d K", T)
