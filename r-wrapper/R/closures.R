# Keeping a user's code without the frames that it was written in, which may be of any size.

# Returns the function with a copy of just the variables that it uses, as they are now.
self_contained <- function(fun, except = character(), copies = new.env()) {
  frames <- user_frames(environment(fun))
  if (length(frames) == 0L || uses_outer_dots(fun, frames)) {
    return(fun)
  }
  copy <- copy_of(frames, copies)
  used <- free_names(fun)
  used$variables <- setdiff(used$variables, except)
  for (name in union(used$variables, used$functions)) {
    mode <- if (name %in% used$variables) "any" else "function"
    value <- if (!exists(name, copy, inherits = FALSE)) find_value(name, frames, mode)
    if (length(value) > 0L) {
      copy[[name]] <- value[[1L]]
      if (is_r_function(value[[1L]])) {
        copy[[name]] <- self_contained(value[[1L]], copies = copies)
      }
    }
  }
  environment(fun) <- copy
  fun
}

# Dots cannot be copied out of the frame that holds them.
uses_outer_dots <- function(fun, frames) {
  "..." %in% setdiff(all.names(body(fun)), names(formals(fun))) &&
    any(vapply(frames, rlang::env_has, logical(1L), "..."))
}

# Functions from one frame share one copy of it, so that they may call each other.
copy_of <- function(frames, copies) {
  key <- rlang::obj_address(frames[[1L]])
  if (is.null(copies[[key]])) {
    top <- frames[[length(frames)]]
    copies[[key]] <- new.env(parent = if (identical(top, globalenv())) top else parent.env(top))
  }
  copies[[key]]
}

# An environment with what a call needs from `home`, apart from the variables in `except`.
needed_by <- function(call, home, except) {
  environment(self_contained(as_function(call, home), except))
}

as_function <- function(call, home = baseenv()) {
  rlang::new_function(NULL, call, home)
}

free_names <- function(fun) {
  # codetools warns of code that is merely unusual.
  found <- suppressWarnings(codetools::findGlobals(fun, merge = FALSE))
  found$variables <- union(found$variables, read_before_set(fun))
  found
}

# codetools takes `a` for a local variable in a <- 2 * a, though its first value is from outside.
read_before_set <- function(fun) {
  set <- names(formals(fun))
  read <- character()
  walk <- function(code) {
    if (is.name(code)) {
      read <<- union(read, setdiff(as.character(code), set))
    } else if (rlang::is_call(code, c("<-", "=", "for")) && is.name(code[[2L]])) {
      walk(code[[3L]])
      set <<- c(set, as.character(code[[2L]]))
      lapply(as.list(code)[-(1:3)], walk)
    } else if (is.call(code)) {
      lapply(as.list(code)[-1L], walk)
    }
  }
  walk(body(fun))
  intersect(read, codetools::findFuncLocals(formals(fun), body(fun)))
}

# An environment and its parents, up to the global one or to just below a package's.
user_frames <- function(frame) {
  is_shared <- is.null(frame) || isNamespace(frame) || identical(frame, baseenv()) ||
    identical(frame, emptyenv())
  if (is_shared) {
    return(list())
  }
  c(frame, if (!identical(frame, globalenv())) user_frames(parent.env(frame)))
}

# Gives the value in a list, or NULL if there is none, as for an argument that was not given.
find_value <- function(name, frames, mode) {
  for (frame in frames) {
    value <- tryCatch(
      list(get(name, frame, mode = mode, inherits = FALSE)),
      error = function(error) NULL
    )
    if (!is.null(value)) {
      return(value)
    }
  }
}

# The call of a fit, for update(). do.call() puts values where a user writes code: formulas and
# functions lose their frames, and tables and long vectors are kept only with `keep_rows`.
recorded_call <- function(call, keep_rows) {
  fewest_rows <- 5L
  record <- function(value) {
    if (is_formula(value)) {
      as.call(as.list(value))
    } else if (is_r_function(value)) {
      self_contained(value)
    } else if (!keep_rows && !is.language(value) && NROW(value) >= fewest_rows) {
      as.name("<not kept>")
    } else {
      value
    }
  }
  as.call(c(quote(spofe::spofe), lapply(as.list(call)[-1L], record)))
}
