library(testthat)
library(spofe)

# With SPOFE_TEST_RESULTS set, the results are kept there too, so that skips can be counted.
results <- test_check("spofe")
if (nzchar(Sys.getenv("SPOFE_TEST_RESULTS"))) {
  outcomes <- as.data.frame(results)[c("file", "test", "skipped", "warning")]
  saveRDS(outcomes, Sys.getenv("SPOFE_TEST_RESULTS"))
}
