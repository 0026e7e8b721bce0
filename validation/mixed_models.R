# Writes the classic datasets of lme4 and nlme to a folder, with their own fits of them. Run by mixed_models.py.
suppressMessages({library(lme4); library(nlme)})
folder <- commandArgs(TRUE)[1]
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
results <- list()

keep <- function(case, data, estimates, errors, scatter) {
  write.csv(data, file.path(folder, paste0(case, ".csv")), row.names = FALSE)
  coefficients <- letters[seq_along(estimates)]
  values <- c(setNames(estimates, coefficients), setNames(errors, paste("se", coefficients)), scatter)
  results[[case]] <<- data.frame(case = case, name = names(values), value = unname(values))
}
keep_lmer <- function(case, data, fit, names) {
  keep(case, data, fixef(fit), sqrt(diag(as.matrix(vcov(fit)))), setNames(as.data.frame(VarCorr(fit))$sdcor, names))
}
keep_nlme <- function(case, data, fit, scatter) {
  keep(case, data, summary(fit)$tTable[, 1], summary(fit)$tTable[, 2], scatter)
}
level_sds <- function(fit) sapply(pdMatrix(fit$modelStruct$reStruct), function(x) sqrt(x[1, 1])) * fit$sigma

keep_lmer("Pastes", Pastes[c("strength", "batch", "cask")], lmer(strength ~ 1 + (1 | batch / cask), Pastes, control = tight),
          c("group_sigma[cask]", "group_sigma[batch]", "sigma"))

oxide <- data.frame(y = Oxide$Thickness, x = as.numeric(Oxide$Source) - 1, Lot = paste0("L", Oxide$Lot), Wafer = paste0("W", Oxide$Wafer))
fit <- lme(y ~ x, oxide, ~ 1 | Lot / Wafer)
keep_nlme("Oxide", oxide, fit, c("group_sigma[Lot]" = level_sds(fit)[["Lot"]], "group_sigma[Wafer]" = level_sds(fit)[["Wafer"]], sigma = fit$sigma))

sleep <- data.frame(y = sleepstudy$Reaction, x = sleepstudy$Days, Subject = sleepstudy$Subject, w = 1 + sleepstudy$Days %% 3)
keep_lmer("sleepstudy", sleep, lmer(y ~ x + (1 | Subject), sleep, control = tight), c("group_sigma", "sigma"))
keep_lmer("sleepstudy-weighted", sleep, lmer(y ~ x + (1 | Subject), sleep, weights = w, control = tight), c("group_sigma", "sigma"))
# calib gives a group's level at the average row, so the days are centred here.
centred <- transform(sleep, x = x - mean(x))
keep_lmer("sleepstudy-slopes", centred, lmer(y ~ x + (x | Subject), centred, control = tight),
          c("group_sigma", "varying[b]", "varying_correlation", "sigma"))

# Three levels, unbalanced: every seventh row is left out, and the halves of a plot are the third level.
oats <- with(Oats, data.frame(y = yield, x = nitro, Block = paste0("B", Block), Variety, Half = ifelse(nitro > 0.3, "high", "low")))
oats <- oats[seq_len(nrow(oats)) %% 7 != 0, ]
keep_lmer("Oats", oats, lmer(y ~ x + (1 | Block / Variety / Half), oats, control = tight),
          c("group_sigma[Half]", "group_sigma[Variety]", "group_sigma[Block]", "sigma"))

teeth <- with(Orthodont, data.frame(y = distance, x = age, Subject = as.character(Subject), Sex))
fit <- lme(y ~ x, teeth, ~ 1 | Subject, weights = varIdent(form = ~ 1 | Sex))
by_sex <- fit$sigma * coef(fit$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)
keep_nlme("Orthodont", teeth, fit, c(group_sigma = level_sds(fit)[[1]], setNames(by_sex, paste0("sigma[", names(by_sex), "]"))))

power_of <- function(fit) coef(fit$modelStruct$varStruct, unconstrained = FALSE)[[1]]
stops <- data.frame(y = cars$dist, x = cars$speed)
fit <- gls(y ~ x, stops, weights = varPower(form = ~x))
keep_nlme("cars", stops, fit, c("sigma at 1" = fit$sigma, scatter_power = power_of(fit)))
fit <- gls(y ~ x, stops, weights = varPower(), control = glsControl(tolerance = 1e-9, maxIter = 500))
keep_nlme("cars-fitted", stops, fit, c("sigma at 1" = fit$sigma, scatter_power = power_of(fit)))

write.csv(do.call(rbind, results), file.path(folder, "results.csv"), row.names = FALSE)
