# Writes the invented files fit.RData, refused.RData and unfilled.RData, with base R alone: Rscript make.R
set.seed(1)
years <- 2001:2018
ages <- 2:5
by_age <- function(values) matrix(values, 18, 4, byrow = TRUE, dimnames = list(years, ages))
f <- outer(0.4 * exp(cumsum(rnorm(18, 0, 0.15))), c(0.3, 0.8, 1, 1))
z <- f + by_age(c(0.35, 0.25, 0.2, 0.2))
n <- by_age(c(9000, 6000, 3000, 2500))
for (y in 2:18) {
  left <- n[y - 1, ] * exp(-z[y - 1, ])
  n[y, ] <- c(9000 * exp(rnorm(1, 0, 0.4)), left[1:2], sum(left[3:4]))
}
weight <- by_age(c(0.4, 0.9, 1.7, 2.9))
mature <- by_age(c(0.1, 0.6, 0.9, 1))
seen <- function(fleet, rows, columns, values, labels = ages[columns]) {
  cbind(year = years[rows], fleet, age = rep(labels, each = length(rows)), log(c(values)))
}
obs <- rbind(
  seen(1, 1:17, 1:4, (n * f / z * (1 - exp(-z)))[1:17, ]),
  seen(2, 3:18, 1:3, 0.02 * (n * exp(-0.3 * z))[3:18, 1:3]),
  seen(3, 5:17, 1, 0.5 * rowSums(n * weight * mature)[5:17], -1)
)
obs[, 4] <- obs[, 4] + rnorm(nrow(obs), 0, 0.1)
obs[obs[, 1] == 2005 & obs[, 2] == 2 & obs[, 3] == 3, 4] <- NA
with_fleet <- function(table) array(table[1:17, ], c(17, 4, 1), list(years[1:17], ages, "Nets"))
data <- list(
  fleetTypes = c(0L, 2L, 3L), sampleTimes = c(0, 0.3, 0.6), years = years, aux = obs[, 1:3],
  logobs = obs[, 4], natMor = z - f, propMat = mature, stockMeanWeight = weight,
  weight = ifelse(obs[, 2] == 3, 0.04, ifelse(obs[, 2] == 1 & obs[, 1] < 2004, 0.5, NA)),
  propM = by_age(0), propF = with_fleet(by_age(0)), catchMeanWeight = with_fleet(weight * 1.1),
  landFrac = with_fleet(by_age(c(0.6, 0.9, 1, 1))), disMeanWeight = with_fleet(by_age(0.3))
)
attr(data, "fleetNames") <- c("Residual catch", "Relevé d'été", "Eggs")
none <- rep(-1, 4)
conf <- list(
  minAge = 2, maxAge = 5, maxAgePlusGroup = c(1, 0, 0), corFlag = 2, fbarRange = c(3, 4),
  keyLogFsta = rbind(c(0, 1, 2, 2), none, none), keyVarLogN = c(0, 1, 1, 1),
  keyLogFpar = rbind(none, c(0, 0, 0, -1), c(1, -1, -1, -1)),
  keyVarObs = rbind(rep(0, 4), c(1, 1, 1, -1), c(2, -1, -1, -1)),
  obsCorStruct = factor(rep("ID", 3), c("ID", "AR", "US")), keyBiomassTreat = c(-1, -1, 0),
  fixVarToWeight = c(0, 0, 1), keyXtraSd = matrix(NA, 0, 4)
)

# As in a real fit's `obj`: byte code, within a list, within byte code. And kinds that hold no data.
inner <- compiler::cmpfun(function(x) { g <- function(y) y + x; g(x) + g(x) })
outer_code <- compiler::cmpfun(eval(bquote(function(x) { h <- function() .(list(inner)); h() })))
obj <- list(fn = outer_code, raw = as.raw(1:5), base = .BaseNamespaceEnv, tools = as.environment("package:stats"))

fit <- structure(class = "sam", list(
  obj = obj, data = data, conf = conf,
  pl = list(logN = t(log(n)), logF = t(log(f[, 1:3])), logSdLogN = log(c(0.4, 0.03))),
  plsd = list(logSdLogN = c(0.2, NA)), opt = list(par = c(logSdLogN = log(0.4)))
))
save(fit, file = "fit.RData", compress = "bzip2")

two_fleets <- tagged <- tied <- fit
two_fleets$data$fleetTypes[2] <- 0L
tagged$data$fleetTypes[3] <- 5L
tied$plsd$logSdLogN[2] <- 0.2
slots <- c("catch.n", "catch.wt", "landings.n", "landings.wt", "discards.n")
FLStock <- setClass("FLStock", setNames(as.list(rep("ANY", 5)), slots))
labels <- list(age = ages, year = years, unit = "all", season = "all", area = 1:2, iter = 1)
two_areas <- FLStock(catch.n = array(1, lengths(labels), labels))
save(two_fleets, tagged, tied, two_areas, file = "refused.RData", compress = "xz")

labels$area <- 1
quant <- function(values) array(values, lengths(labels), labels)
stock <- FLStock(
  catch.n = quant(0), catch.wt = quant(0), landings.n = quant(10), landings.wt = quant(1.5),
  discards.n = quant(c(3, NA, NA, NA))
)
FLIndex <- setClass("FLIndex", list(index = "array"))
indices <- list(IBTS = FLIndex(index = quant(1)), IBTS = FLIndex(index = quant(2)))
save(stock, indices, file = "unfilled.RData")
