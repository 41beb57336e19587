set terminal pngcairo size 1300,440 font "sans,11"
set output "superalloy.png"
set multiplot layout 1,3
slice = "< tail -n +10 mesh.dump | cut -d ' ' -f 2-"
stats slice using 1:2 nooutput
set xlabel "x (nm)"
set ylabel "z (nm)"
set size ratio -1
set palette defined (0 "#d55e00", 1 "#f0e442", 2 "#0072b2")
unset colorbox
set title "Repatoms near the middle plane"
plot slice using ($1/10):($2/10):4 with points pt 7 ps 0.3 palette notitle
stats slice using ($3 == 2 ? $1 : NaN):2 name "AL" nooutput
set colorbox
set title "Displacement along z (Å); aluminium in black"
plot [AL_min_x/7:AL_max_x/7][AL_min_y/8:0.5] slice using ($1/10):($2/10):4 with points pt 7 ps 0.35 palette notitle, \
     slice using ($3 == 2 ? $1/10 : NaN):($2/10) with points pt 7 ps 0.2 lc "black" notitle
set size noratio
set title "Load"
set xlabel "Depth (Å)"
set ylabel "Force (nN)"
set key top left
set grid
plot for [file in (abs(STATS_min_y) > 200 ? "mesh.txt" : "mesh.txt atoms.txt")] file using 1:2 with linespoints lw 2 title file[1:strlen(file)-4]
unset multiplot
