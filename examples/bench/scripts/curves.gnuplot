set terminal pngcairo size 1200,700 font ",11"
set output "scripts.png"
set multiplot layout 2,3
set xlabel "timestep / 1000"
set key top left Left reverse
do for [name in "nanocrystal polycrystal wire alloy boundary shear"] {
  set title name
  set ylabel (name eq "shear" ? "potential energy / eV" : "stress / GPa")
  plot name."_md.dat" every ::1 using ($1/1000):2 with lines linecolor "gray50" linewidth 2 title "MD", \
    name."_before.dat" every ::1 using ($1/1000):2 with lines linecolor "#0072b2" dashtype 2 linewidth 2 title "baseline", \
    name."_after.dat" every ::1 using ($1/1000):2 with lines linecolor "#d55e00" linewidth 2 title "GPP"
  unset key
}
