set terminal pngcairo size 1300,430 font "sans,11"
set output "nanocube.png"
set multiplot layout 1,3
set grid
set key top left Left reverse
set xlabel "Temperature (K)"
set ylabel "Change of volume from 300 K (%)"
set xrange [0:1000]
set yrange [-2:8]
rows(potential, rest, file) = "< grep '".potential.".* ".rest."' ".file
swell(a, at_300) = 100 * ((a / at_300)**3 - 1)
# The measured coefficient, integrated from 300 K.
set table "measured.dat"
length = 0; last = 0
plot "< grep '^ *[0-9]' ../expansion/cu_expansion_nist.dat | sort -n" \
  using 1:(length = length + 1e-6 * $2 * ($1 - last), last = $1, origin = $1 <= 300 ? length + 1e-6 * $2 * (300 - $1) : origin, length) with table
unset table
do for [potential in "dai johnson"] {
  set title potential eq "dai" ? "Dai 2006" : "Johnson 1988"
  at(rest, file, column) = real(word(system("grep '".potential.".* ".rest."300 ' ".file), column))
  c = at("convolution ", "gpp.txt", 4); cc = at("convolution ", "gpp.txt", 5)
  s = at("stroud3 ", "gpp.txt", 4); sc = at("stroud3 ", "gpp.txt", 5)
  m = at("", "md.txt", 3)
  plot "measured.dat" using 1:(swell(exp($2), exp(origin))) with lines lw 2 lc "#999999" title "measured (NIST)", \
       rows(potential, "", "md.txt") using 2:(swell($3, m)) with points pt 5 lc "#d55e00" title "MD", \
       rows(potential, "convolution", "gpp.txt") using 3:(swell($4, c)) with lines lw 2 lc "#0072b2" title "convolution: crystal", \
       "" using 3:(swell($5, cc)) with points pt 6 lc "#0072b2" title "cube", \
       rows(potential, "stroud3", "gpp.txt") using 3:(swell($4, s)) with lines lw 2 lc "#009e73" title "stroud3: crystal", \
       "" using 3:(swell($5, sc)) with points pt 6 lc "#009e73" title "cube"
}
set title "Sites of the Dai cube (dashed: stroud3)"
set ylabel "S_Σ = ln(Σ/Å²)/2"
set autoscale y
set key bottom right
colours = "#d55e00 #e69f00 #009e73 #0072b2"
plot for [n=1:4] rows("dai", "convolution [1-9]", "gpp.txt") using 3:5+n with lines lw 2 lc rgb word(colours, n) \
       title word("corner edge face centre", n), \
     for [n=1:4] rows("dai", "stroud3 [1-9]", "gpp.txt") using 3:5+n with lines dt 2 lc rgb word(colours, n) notitle
unset multiplot
