# Rebuilds reference.json with R's survival package. Run from this folder: Rscript make_reference.R
# Debian packages: r-cran-survival r-cran-jsonlite
library(survival)
library(jsonlite)

# "seasonspring" -> "season=spring"
label <- function(columns, d) {
  for (f in names(Filter(is.factor, d))) {
    hit <- columns %in% paste0(f, levels(d[[f]]))
    columns[hit] <- paste0(f, "=", substring(columns[hit], nchar(f) + 1))
  }
  columns
}
coefficients_of <- function(estimate, variance, d) {
  rows <- Map(function(b, s) list(estimate = b, se = s), unname(estimate), unname(sqrt(diag(variance))))
  setNames(rows, label(names(estimate), d))
}
fit_cox <- function(d, terms, strata, ties = "efron", ...) {
  rhs <- c(terms, if (!is.null(strata)) sprintf("strata(%s)", strata))
  do.call(coxph, list(reformulate(rhs, "Surv(t0, t1, failed)"), data = d, ties = ties, model = TRUE,
                      control = coxph.control(eps = 1e-11, iter.max = 50), ...))
}
ph_test <- function(fit, transform) {
  table <- cox.zph(fit, transform = transform)$table
  rows <- lapply(seq_len(nrow(table)), function(i) list(chi2 = table[i, 1], df = table[i, 2], p = table[i, 3]))
  list(terms = setNames(head(rows, -1), head(rownames(table), -1)), global = tail(rows, 1)[[1]])
}
cox_case <- function(d, terms, strata, asset, ties) {
  fit <- fit_cox(d, terms, strata, ties)
  out <- list(rows = fit$n, failures = fit$nevent, log_likelihood = fit$loglik[2],
              coefficients = coefficients_of(coef(fit), fit$var, d),
              ph_test = sapply(c("km", "rank", "identity", "log"), function(g) ph_test(fit, g), simplify = FALSE))
  if (!is.null(asset)) {
    robust <- fit_cox(d, terms, strata, ties, cluster = d[[asset]])
    out$coefficients_clustered_by_asset <- coefficients_of(coef(robust), robust$var, d)
  }
  out
}
# Whole terms leave one at a time by model-based Wald p, while the largest p exceeds 0.10.
backward <- function(d, terms, strata) {
  steps <- list()
  while (length(terms)) {
    fit <- fit_cox(d, terms, strata)
    p <- sapply(terms, function(term) {
      i <- fit$assign[[term]]
      pchisq(drop(coef(fit)[i] %*% solve(fit$var[i, i], coef(fit)[i])), length(i), lower.tail = FALSE)
    })
    if (max(p) <= 0.10) break
    steps[[length(steps) + 1]] <- list(dropped = names(which.max(p)), p = max(p))
    terms <- terms[-which.max(p)]
  }
  list(steps = steps, kept = I(terms))
}
# Full likelihood; numeric covariates are centred on their mean over the fitted rows.
power_law <- function(d, terms, strata) {
  for (term in terms) if (is.numeric(d[[term]])) d[[term]] <- d[[term]] - mean(d[[term]])
  x <- model.matrix(reformulate(terms), d)[, -1, drop = FALSE]
  group <- if (is.null(strata)) factor(rep("all", nrow(d))) else d[[strata]]
  k <- nlevels(group)
  spread <- apply(x, 2, sd)
  loss <- function(p) {
    shape <- exp(p[group]); scale <- exp(p[k + as.integer(group)])
    eta <- drop(x %*% (p[-(1:(2 * k))] / spread))
    -sum(d$failed * (log(shape / scale) + (shape - 1) * log(d$t1 / scale) + eta) -
           exp(eta) * ((d$t1 / scale)^shape - (d$t0 / scale)^shape))
  }
  p <- c(rep(0, k), rep(log(mean(d$t1 - d$t0)), k), rep(0, ncol(x)))
  for (pass in 1:3) p <- optim(p, loss, method = "BFGS", control = list(reltol = 1e-15, maxit = 5000, ndeps = rep(1e-5, length(p))))$par
  slopes <- -(1:(2 * k))
  variance <- solve(optimHess(p, loss, control = list(ndeps = rep(1e-4, length(p)))))[slopes, slopes, drop = FALSE]
  list(rows = nrow(d), log_likelihood = -loss(p),
       baselines = setNames(lapply(1:k, function(i) list(shape = exp(p[i]), scale = exp(p[k + i]))), levels(group)),
       coefficients = coefficients_of(setNames(p[slopes] / spread, colnames(x)), variance / outer(spread, spread), d))
}
study <- function(d, terms, strata = NULL, asset = NULL, with_cox = TRUE) {
  complete <- d[complete.cases(d[terms]), ]
  out <- list(terms = I(terms), strata = strata, power_law = power_law(complete, terms, strata))
  if (with_cox) {
    out$cox_efron <- cox_case(complete, terms, strata, asset, "efron")
    out$cox_breslow <- cox_case(complete, terms, strata, asset, "breslow")
    out$selection <- backward(complete, terms, strata)
    kept <- as.character(out$selection$kept)
    out$power_law_after_selection <- power_law(d[complete.cases(d[kept]), ], kept, strata)
  }
  out
}
read <- function(path) read.csv(path, stringsAsFactors = TRUE)

if (sys.nframe() == 0) {
  zarmehr <- subset(read("../../data/zarmehr/intervals.csv"), tbf_hours > 0)
  loader <- read("../../data/simulated/loader.csv")
  fleet <- read("../../data/simulated/fleet.csv")
  loader_terms <- setdiff(names(loader), c("tbf_hours", "failed", "ttr_hours"))
  cases <- list(
    zarmehr_gap = study(transform(zarmehr, t0 = 0, t1 = tbf_hours),
                        c("machine_type", "season", "previous_repair_hours"), "subsystem", "machine"),
    loader_gap = study(transform(loader, t0 = 0, t1 = tbf_hours), loader_terms),
    loader_age = study(transform(loader, t0 = c(0, head(cumsum(tbf_hours), -1)), t1 = cumsum(tbf_hours)),
                       loader_terms, with_cox = FALSE),
    fleet_age = study(transform(fleet, t0 = start_hours, t1 = stop_hours),
                      c("make", "load_pct", "dusty", "noise"), "site", "truck"))
  write_json(c(list(made_with = paste("R survival", packageVersion("survival"))), cases),
             "reference.json", auto_unbox = TRUE, digits = I(10), pretty = TRUE, null = "null")
}
