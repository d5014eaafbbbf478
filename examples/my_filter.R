# A bootstrap filter for one outcome, as an outside method in base R.
# methods: {mine: {command: [Rscript, examples/my_filter.R]}}
folder <- tail(commandArgs(trailingOnly = TRUE), 1)
json <- readLines(file.path(folder, "problem.json"), warn = FALSE)

# Base R has no JSON reader, but the keys that we need hold only numbers, in row-major order.
numbers <- function(key) {
  text <- regmatches(json, regexpr(sprintf('"%s":[^"]*', key), json))
  scan(text = gsub('^"[^"]*":|[][,}]', " ", text), na.strings = "null", quiet = TRUE)
}
a0 <- numbers("a0"); y <- numbers("y"); draws <- numbers("draws"); V <- numbers("V")
p <- length(a0); n <- length(y)
if (grepl('"y": \\[\\[[^]]*,', json)) stop("this example takes one outcome at each time")
design <- matrix(numbers("F"), p)

# R fills by columns, so these are the transposes, which suit particles in rows.
G <- matrix(numbers("G"), p * p); W <- matrix(numbers("W"), p * p)
at <- function(stack, t) matrix(stack[, min(t, ncol(stack))], p)
noise <- function(covariance) {
  parts <- eigen(covariance, symmetric = TRUE)
  matrix(rnorm(draws * p), draws) %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
}

set.seed(numbers("seed"))
out <- file(file.path(folder, "draws.bin"), "wb")
started <- Sys.time()
particles <- sweep(noise(matrix(numbers("P0"), p)), 2, a0, "+")
for (t in seq_len(n)) {
  particles <- particles %*% at(G, t) + noise(at(W, t))
  if (!is.na(y[t])) {
    index <- (2 * y[t] - 1) * particles %*% design[, t] / sqrt(V[min(t, length(V))])
    logs <- pnorm(index, log.p = TRUE)
    particles <- particles[sample.int(draws, replace = TRUE, prob = exp(logs - max(logs))), , drop = FALSE]
  }
  writeBin(as.vector(t(particles)), out, endian = "little")
}
close(out)
seconds <- as.numeric(Sys.time() - started, units = "secs")
writeLines(sprintf('{"seconds": %f}', seconds), file.path(folder, "info.json"))
