set terminal pngcairo size 700,450 font "sans,11"
set output "indentation.png"
set title "Indentation of copper at 300 K, up to the first drop"
set xlabel "Depth (Å)"
set ylabel "Force (eV/Å)"
set grid
set key top left reverse Left
plot "resolved.txt" with lines lw 2 lc "black" title "all atoms", \
     "mesh.txt" with points pt 7 ps 0.8 lc "#0072b2" title "quasicontinuum"
