# Helpers for exported R. A file gets only those that it calls.

== checked
# `value` by R's rules: the caller's arguments are recycled as doubles, the first of the longest lends its names and
# dim, NA gives NA, and what is not `valid` gives NaN with a warning.
.checked <- function(value, valid, size = max(lengths(given), 1) * all(lengths(given) > 0), caller = parent.frame()) {
  arguments <- setdiff(names(formals(sys.function(sys.parent()))), c("log", "lower.tail", "log.p"))
  given <- sapply(arguments, get, caller, simplify = FALSE)
  for (name in arguments) if (!is.numeric(given[[name]]) && !is.logical(given[[name]])) stop(name, " is not numeric")
  shape <- if (missing(size)) attributes(Find(function(x) length(x) == size, given))
  list2env(given <- lapply(given, function(x) rep_len(as.double(x), if (length(x) == 1) 1 else size)), caller)
  value <- if (size == 0) numeric(0) else suppressWarnings(value) * ifelse(valid, 1, NaN)
  absent <- Reduce(`+`, lapply(given, function(x) if (anyNA(x)) ifelse(is.na(x), x, 0) else 0), numeric(size))
  if (any(is.na(value) & !is.na(absent))) warning("NaNs produced", call. = FALSE)
  value <- absent + replace(value, is.na(value), NaN)
  if (is.matrix(value)) rownames(value) <- shape$names else if (is.null(names(value))) attributes(value) <- shape
  value
}

== where
# ifelse, recycling all
.where <- function(test, yes, no) ifelse(rep_len(test, length(test + yes + no)), yes, no)

== mean_over_level
# The integrals over 0 < t < 1 of the results of f(logit(t), reach, ...), or NaN. Panels are cut in $PARTS until
# Lobatto's rule agrees with its Kronrod extension, as in Gander and Gautschi.
.mean_over_level <- function(f, ...) {
  if (any(lengths(list(...)) > 1)) return(do.call(Map, c(c, unname(Map(.mean_over_level, list(f), ...)))))  # by set
  nodes <- (1 + c(-1, -sqrt(2 / 3), -sqrt(1 / 5), 0, sqrt(1 / 5), sqrt(2 / 3), 1)) / 2
  fine <- c(77, 432, 625, 672, 625, 432, 77) / 2940
  for (reach in c(45, 70, 150, 700)) {  # of |logit(t)|; it grows until what it omits is negligible
    edges <- sinh(seq(-1, 1, length.out = $EDGES) * asinh(reach))
    panels <- cbind(edges[-$EDGES], diff(edges))  # the start and the width of each
    done <- 0  # for each result: its integral, that of its size, and a bound on the error
    while (nrow(panels)) {
      z <- c(t(panels[, 1] + panels[, 2] %o% nodes))
      panel <- rep(seq_len(nrow(panels)), each = 7)
      values <- sapply(f(z, reach, ...), function(value) value * panels[panel, 2] * dlogis(z))
      lost <- rowsum(fine * panels[panel, 2] * dlogis(z) * !is.finite(values), panel)
      values[!is.finite(values)] <- 0
      error <- abs(rowsum(values * (fine - c(1, 0, 5, 0, 5, 0, 1) / 12), panel))
      sums <- simplify2array(list(rowsum(values * fine, panel), rowsum(abs(values) * fine, panel), error + lost))
      again <- colSums(t(error) > $TOLERANCE * (done + colSums(sums))[, 2]) & panels[, 2] > 1e-14 & nrow(panels) < 2048
      done <- done + colSums(sums * !again)
      panels <- cbind(c(panels[again, 1] + panels[again, 2] %o% (1:$PARTS - 1) / $PARTS), rep(panels[again, 2] / $PARTS, $PARTS))
    }
    if (min(done[1:2, 2]) > 1e12 * exp(-reach)) break
  }
  as.list(ifelse(done[, 3] <= $TOTAL_ERROR * done[, 2] + 1e-290, done[, 1], NaN))
}

== wright_omega
# LambertW(exp(y)), by Newton's method on w + log(w) = y from Winitzki's approximation.
.wright_omega <- function(y) {
  w <- .softplus(y) * (1 - log1p(.softplus(y)) / (2 + .softplus(y)))
  for (step in 1:4) w <- w + (y - w - log(w)) * (w / (1 + w))
  ifelse(y < -40, exp(y), w)
}

== find_root
# The z at which f(z, ...) rises through 0, by Chandrupatla's method in asinh(z).
# It is infinite if it lies beyond the range of exp, and NaN if f has no value there.
.find_root <- function(f, ...) {
  a <- -7.4; fa <- -Inf; b <- 7.5; fb <- Inf; t <- 0.5; lost <- 1e300
  for (step in 1:120) {
    new <- a + t * (b - a)
    miss <- f(sinh(new), ...)
    miss <- ifelse(is.na(miss), sign(new) * lost, miss)  # NaN means too far out
    same <- (miss < 0) == (fa < 0)
    c <- ifelse(same, a, b); fc <- ifelse(same, fa, fb)
    b <- ifelse(same, b, a); fb <- ifelse(same, fb, fa)
    a <- new; fa <- miss
    least <- 4e-16 * (1 + abs(a)) / abs(b - a)
    if (all(done <- least > 0.5 | fa == 0)) break
    xi <- (a - b) / (c - b); phi <- (fa - fb) / (fc - fb)
    t <- fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    is_safe <- (phi^2 < xi & (1 - phi)^2 < 1 - xi) %in% TRUE
    t <- ifelse(done, 0, ifelse(is_safe, pmin(pmax(t, least), 1 - least), 0.5))
  }
  z <- ifelse(done & (fa == 0 | (abs(fa) != lost & abs(fb) != lost)), sinh(ifelse(abs(fa) < abs(fb), a, b)), NaN)
  ifelse(abs(z) > 700 & is.infinite(fa + fb) & fa != 0, z * Inf, z)
}

== slope
# The derivative in one argument of the first of two complementary probabilities, or NaN.
# Ridders' extrapolation of differences, which are one-sided at the end of a domain.
.slope <- function(f, index, ...) {
  if (any(lengths(list(...)) != 1)) return(mapply(function(...) .slope(f, index, ...), ...))
  both <- unlist(f(...), use.names = FALSE)
  if (anyNA(both)) return(NaN)
  side <- which.min(both)  # the smaller has more digits
  change <- function(step) {
    moved <- replace(c(...), index, c(...)[index] + step)
    c(1, -1)[side] * (do.call(f, as.list(unname(moved)))[[side]] - both[side])
  }
  is_small <- function(changes) any(!is.na(changes)) && all(abs(changes) <= both[side] / 4, na.rm = TRUE)
  step <- 2^floor(log2(max(abs(c(...)[index]), 1)) - 1)  # a power of 2 is added without rounding
  while (step > 1e-30 && !is_small(c(change(step), change(-step)))) step <- step / 4
  steps <- step / 2^(0:8)
  ahead <- sapply(steps, change) / steps
  behind <- sapply(-steps, change) / -steps
  found <- NaN
  errors <- 1e-8 * both[side] / step
  for (way in 1:3) {
    slopes <- list((ahead + behind) / 2, ahead, behind)[[way]]
    order <- if (way == 1) 2 else 1
    for (k in 1:7) {
      slopes <- slopes[-1] + diff(slopes) / (2^(order * k) - 1)
      found <- c(slopes[-1], found)
      errors <- c(abs(diff(slopes)) + 1e-14 * both[side] / steps[-(0:k + 1)] / order^4, errors)
    }
  }
  found[which.min(errors)]
}

== interpolated
# f at a list of arguments, but where `near`, the polynomial through its values at `nodes` of one.
.interpolated <- function(f, arguments, index, near, nodes) {
  given <- arguments[[index]]
  at <- function(value) do.call(f, replace(arguments, index, list(value + 0 * given)))
  weights <- lapply(nodes, function(a) {
    Reduce(`*`, lapply(setdiff(nodes, a), function(b) (given - b) / (a - b)))
  })
  blend <- function(plain, ...) {
    change <- Reduce(`+`, Map(function(weight, value) weight * (value - plain), weights, list(...)))
    plain + ifelse(near & is.finite(plain + 0 * given), change, 0)
  }
  found <- c(list(at(ifelse(near, nodes[1], given))), lapply(nodes, at))
  if (is.list(found[[1]])) do.call(Map, c(blend, found)) else do.call(blend, found)
}

== in_range
# Neither underflowed nor overflowed
.in_range <- function(value) !is.na(value) & abs(value) > 1e-280 & abs(value) < 1e280

== ndtri_exp
# The normal quantile of a log-probability. Before R 4.3, qnorm needs Newton's steps far out.
.ndtri_exp <- function(log_p) {
  z <- qnorm(log_p, log.p = TRUE)
  far <- which(z < -20 & z > -1e150)
  for (step in 1:3) z[far] <- z[far] + (pnorm(z[far], log.p = TRUE) - log_p[far]) / (z[far] + 1 / z[far])
  z
}

== erfc
# The complementary error function.
.erfc <- function(z) 2 * pnorm(-sqrt(2) * z)

== log_bessel_i
# The logarithm of the modified Bessel function I.
.log_bessel_i <- function(order, z) log(besselI(z, order, expon.scaled = TRUE)) + z

== log_bessel_k
# The logarithm of the modified Bessel function K.
.log_bessel_k <- function(order, z) log(besselK(z, order, expon.scaled = TRUE)) - z
