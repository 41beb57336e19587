set terminal pngcairo size 640,420 font "sans,11"
set output "hydrogen.png"
set grid
set key bottom right
set logscale y
set title "Hydrogen in palladium at 600 K"
set xlabel "Chemical potential of H (eV)"
set ylabel "H/Pd"
set xrange [-2.53:-2.295]
set yrange [0.002:1.2]
# From this share on, fix gpp/mix warns.
doubtful = 0.03
plot "gcmc.txt" using 1:2 with points pt 7 lc "#d55e00" title "grand-canonical MC with MD", \
     "isotherm.txt" using 1:2 with lines lw 2 dt 2 lc "#0072b2" title "fix gpp/mix, with its warning", \
     "isotherm.txt" using 1:($2 < doubtful ? $2 : NaN) with lines lw 3 lc "#0072b2" title "fix gpp/mix"
