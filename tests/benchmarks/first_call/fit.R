# Fits 0.csv, 1.csv and so on in a folder. Prints each one's number of tests, or NA for an error.
arguments <- commandArgs(trailingOnly = TRUE)
for (k in seq_len(as.integer(arguments[[2L]])) - 1L) {
  path <- file.path(arguments[[1L]], k)
  table <- utils::read.csv(paste0(path, ".csv"), na.strings = "", check.names = FALSE)
  tests <- NA
  text <- tryCatch(
    {
      fit <- suppressWarnings(spofe::spofe(table, seed = 0, progress = FALSE))
      printed <- utils::capture.output(print(summary(fit)))
      tests <- nrow(fit$interactions$tests)
      printed
    },
    error = conditionMessage
  )
  writeLines(text, paste0(path, ".txt"))
  cat(tests, "\n")
}
