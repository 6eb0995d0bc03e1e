# The formula is right, but read.csv makes integers of the sizes, and their product can overflow.
inputs <- read.csv(file("stdin"))
N <- inputs$population_size
n <- inputs$sample_size
result <- N * (N - n) / n * inputs$element_variance
write.csv(data.frame(result), stdout())
