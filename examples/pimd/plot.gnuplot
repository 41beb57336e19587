set terminal pngcairo size 900,380 font "sans,11"
set output "pimd.png"
set multiplot layout 1,2 title "Packets against path-integral MD"
set xrange [-0.5:2.5]
set grid
set key top right box
# Each row of pimd.txt stands beside the same row of the packets' tables.
both = "< paste pimd.txt packets_yes.txt packets_no.txt"
set ylabel "Quantum expansion (%)"
set logscale y
set yrange [0.05:10]
plot both using 0:(100*($2/$10-1)):(100*$3/$10):xtic(1) with yerrorbars pt 6 ps 2 lc "#d55e00" title "path integrals", \
     both using 0:(100*($7/$10-1)) with points pt 7 lc "#0072b2" title "quantum yes"
set ylabel "Kinetic energy over the classical one"
unset logscale y
set yrange [1:3.2]
plot both using 0:($4/$11):($5/$11):xtic(1) with yerrorbars pt 6 ps 2 lc "#d55e00" title "path integrals", \
     both using 0:($8/$11) with points pt 7 lc "#0072b2" title "quantum yes"
unset multiplot
