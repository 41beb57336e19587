set terminal pngcairo size 640,560 font "sans,11"
set output "mesh.png"
set termoption noenhanced
set logscale xy
set grid
set xlabel "True error in the energy (eV)"
set ylabel "Estimated error (eV)"
set key top left
plot [0.0001:100][0.0001:100] '+' using 1:($1/3):($1*3) with filledcurves lc "gray90" title "within a factor of 3", \
     "mesh.txt" using (abs($6)):7 with points pt 7 lc "#0072b2" notitle, \
     "" using (abs($6)):(abs(log(abs($6)/$7)) > log(3) ? $7 : NaN):1 with labels left offset 0.7,0 font ",9" notitle
