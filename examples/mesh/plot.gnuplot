set terminal pngcairo size 640,560 font "sans,11"
set output "mesh.png"
set logscale xy
set grid
set xlabel "True error in the energy (eV)"
set ylabel "Estimated error (eV)"
set key top left
plot [0.003:30][0.003:30] '+' using 1:($1/3):($1*3) with filledcurves lc "gray90" title "within a factor of 3", \
     "mesh.txt" using (abs($6)):7 with points pt 7 lc "#0072b2" notitle, \
     "" using (abs($6)):7:1 with labels noenhanced left offset 0.7,0 font ",9" notitle
