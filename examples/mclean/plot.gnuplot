set terminal pngcairo size 640,420 font "sans,11"
set output "mclean.png"
set grid
set key top left Left reverse
set title "Copper reaches a Σ5 boundary in nickel at 700 K"
set xlabel "Time (hours)"
set ylabel "Enrichment of the boundary's layer"
stats "law.txt" using (D = $1, first = $2, last = $3) nooutput
scaled(x) = exp(x**2) * erfc(x)
mclean(t) = (last - (last - first) * scaled(2 * sqrt(D * t) / last)) / first
set logscale x
set xrange [0.04:300]
set yrange [1:*]
plot mclean(3600 * x) lw 2 lc "#d55e00" title "McLean's law", \
     "held.txt" using ($1 / 3600):($2 / first) with points pt 7 lc "#0072b2" title "fix gpp/diffuse"
