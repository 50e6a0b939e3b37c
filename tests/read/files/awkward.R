# Writes awkward_columns.rds and workspace.RData. Run it in this folder, with haven and lubridate.
times <- c("2024-01-31 10:00:05.5", "2024-07-01 23:30:00", NA, "1960-02-29 00:00:00")
clock <- strptime(times, "%Y-%m-%d %H:%M:%OS", tz = "America/New_York")
columns <- list(
  a = 4:1,
  a = ts(c(10, 20, 40, 80), start = 2),
  lt = clock,
  ct = as.POSIXct(clock),
  day = as.Date(c("9999-12-31", NA, "1500-01-01", "2020-01-01")),
  z = scale(c(1, 1, 1, 5)),
  m = matrix(1:8, 4),
  named = matrix(letters[1:8], 4, dimnames = list(NULL, c("p", "q"))),
  inner = data.frame(u = c(TRUE, NA, FALSE, TRUE)),
  f = addNA(factor(c("a", NA, "b", "a"))),
  sex = haven::labelled_spss(c("m", NA, "f", "x"), c(Male = "m", Female = "f"), na_values = "x"),
  id = as.character(c(1L, NA, 3L, 4L)),
  took = lubridate::hm(c("52:20", "1:00", "0:01", "2:02"))
)
saveRDS(structure(columns, class = "data.frame", row.names = c(NA, -4L)), "awkward_columns.rds")

table <- data.frame(x = c(1.5, 2), row.names = c("p", "q"))
plain <- function(x) x + 1
compiled <- compiler::cmpfun(function(x, ...) for (i in x) print(i))
from_base <- paste
closure <- (function(forced) { forced; function() forced })(1 + 1)
bytes <- as.raw(1:3)
save(plain, compiled, from_base, table, closure, bytes, file = "workspace.RData")
