set terminal pngcairo size 700,450 font "sans,11"
set output "glide.png"
set title "An edge dislocation leaves the resolved region"
set xlabel "Shift of the top grip (Å)"
set ylabel "Middle of the dislocation, x (Å)"
set grid
set key top left reverse Left
edge = 40 * 3.63271 / sqrt(2)
plot "resolved.txt" using 1:2 with lines lw 2 lc "black" title "all atoms", \
     "adaptive.txt" using 1:2 with points pt 7 lc "#0072b2" title "mesh with adapt", \
     "fixed.txt" using 1:2 with linespoints pt 5 lc "#d55e00" title "fixed mesh", \
     edge with lines dt 2 lc "gray40" title "edge of the first resolved region"
