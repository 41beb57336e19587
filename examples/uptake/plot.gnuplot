set terminal pngcairo size 640,420 font "sans,11"
set output "uptake.png"
set grid
set key bottom right
set title "A palladium particle takes up hydrogen at 600 K"
set xlabel "Time (ps)"
set ylabel "Hydrogen in the core, over its last amount"
stats "law.txt" using (D = $1, core = $2, jump = $3, last = $4) nooutput
# The sites of the skin that a jump from the core reaches lie a third of a jump beyond it, in the mean.
R = core + jump / 3
term(k, t) = cos(k * R) * (sin(k * core) - k * core * cos(k * core)) / k**3 * exp(-D * k**2 * t)
sphere(t) = 1 + 6 / core**3 * sum [n=1:200] term(n * pi / R, t)
set yrange [0:1.02]
set xrange [0:*]
plot "uptake.txt" using 1:($1 > 0 ? sphere($1) : 0) with lines lw 2 lc "#d55e00" title "Fick's law in a sphere", \
     "uptake.txt" using 1:($2 / last) with points pt 7 lc "#0072b2" title "fix gpp/diffuse"
