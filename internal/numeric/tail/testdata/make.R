# Writes tails.csv: upper tails of F, from near 1 down to 1e-250. Run it in this folder.
grid <- expand.grid(z = c(-3, -0.01, 0.3, 2, 8, 30), df1 = c(1, 2, 7, 150, 5000, 1e6), df2 = c(1, 3.5, 40, 1e4, 1.5e6, 1e9, 1e13, Inf))
grid$f <- signif(with(grid, (1 + abs(z) * sqrt(2 / df1 + 2 / df2))^sign(z)), 10)
grid$p <- with(grid, pf(f, df1, df2, lower.tail = FALSE))
write.table(format(grid[grid$p > 1e-250, c("f", "df1", "df2", "p")], digits = 12, trim = TRUE, drop0trailing = TRUE), "tails.csv", sep = ",", quote = FALSE, row.names = FALSE)
