# An effect's plot: its view, as in views.R, and then that view in base graphics and in ggplot2.

#' @rdname spofe_effect
#' @export
plot.spofe_effect <- function(x, ..., main = NULL, xlab = NULL, ylab = NULL) {
  draw_view(with_titles(effect_view(x), main, xlab, ylab), list(...))
}

#' @rdname spofe_effect
#' @exportS3Method ggplot2::autoplot
autoplot.spofe_effect <- function(object, # nolint: object_name_linter.
                                  ...,
                                  main = NULL,
                                  xlab = NULL,
                                  ylab = NULL) {
  check_no_dots(...)
  gg_view(with_titles(effect_view(object), main, xlab, ylab))
}

#' @rdname tidy.spofe_interactions
#' @export
plot.spofe_interactions <- function(x, outcome = NULL, a = NULL, b = NULL, ...) {
  plot(spofe_effect(x, outcome, a, b), ...)
}

#' @rdname tidy.spofe_interactions
#' @exportS3Method ggplot2::autoplot
autoplot.spofe_interactions <- function(object, # nolint: object_name_linter.
                                        outcome = NULL,
                                        a = NULL,
                                        b = NULL,
                                        ...) {
  ggplot2::autoplot(spofe_effect(object, outcome, a, b), ...)
}

# The groups at one level of a factor share this much of the way to the next.
dodge_width <- 0.5

# Both tables gain their place `x`, their `group` and their `panel`.
effect_view <- function(effect) {
  levels <- levels(effect$predictions$a)
  placed <- function(table) {
    table$group <- group_labels(effect, table)
    table$panel <- table[["level"]] %||% factor(character(nrow(table)))
    shift <- (as.integer(table$group) - 0.5) / nlevels(table$group) - 0.5
    table$x <- as.double(table$a) + if (is.null(levels)) 0 else dodge_width * shift
    table
  }
  drawn <- placed(effect$predictions[!is.na(effect$predictions$estimate), ])
  if (nrow(drawn) == 0L) {
    return(list(reason = "The rows give no prediction."))
  }
  # A factor's means would only repeat its predictions.
  data <- placed(effect$data[rep(is.null(levels) || !effect$binned, nrow(effect$data)), ])
  count <- nlevels(drawn$group)
  if (!is.null(levels)) {
    spread <- 0.3 * dodge_width / count
    data$x <- data$x + with_fixed_seed(1L, stats::runif(nrow(data), -spread, spread))
  }
  list(
    type = "effect", drawn = drawn, data = data,
    levels = if (!is.null(levels)) shortened(levels, 20L),
    is_dated = is_date(drawn$a),
    colours = group_colours(count, is.double(drawn[["b"]])),
    alpha = if (effect$binned) 0.8 else 0.6 * point_alpha(nrow(data)),
    key = if (!is.null(effect[["b"]])) shortened(effect$b),
    caption = effect_caption(effect, nrow(data)),
    xlab = shortened(effect$a, 60L), ylab = shortened(effect$measure, 60L)
  )
}

group_colours <- function(count, is_ordered) {
  distinct <- c(blue, orange, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
  if (is_ordered && count > 2L) {
    grDevices::hcl.colors(count + 1L, "viridis")[seq_len(count)]
  } else if (count <= length(distinct)) {
    distinct[seq_len(count)]
  } else {
    grDevices::hcl.colors(count, "Dark 3")
  }
}

effect_caption <- function(effect, n_points) {
  points <- paste0(
    " Points are ", if (effect$binned) "means of rows" else "rows",
    if (length(effect$adjusted_for) > 0L) ", adjusted for the other columns", "."
  )
  paste0("Predictions with ", 100 * effect$level, "% intervals.", if (n_points > 0L) points)
}

draw_effect <- function(view) {
  panels <- levels(view$drawn$panel)
  if (length(panels) > 1L) {
    withr::local_par(list(
      mfrow = rev(grDevices::n2mfrow(length(panels))), cex = 0.8, mar = c(4, 4, 2, 1),
      oma = c(0, 0, 2 * !is.null(view$main), 0)
    ))
  }
  for (panel in panels) {
    drawn <- view$drawn[view$drawn$panel == panel, ]
    data <- view$data[view$data$panel == panel, ]
    draw_effect_axes(view)
    shades <- grDevices::adjustcolor(view$colours, view$alpha)
    graphics::points(data$x, data$value, pch = 16L, cex = 0.8, col = shades[data$group])
    Map(draw_group, split(drawn, drawn$group), view$colours, is.null(view$levels))
    if (!is.null(view$key) && panel == panels[[1L]]) {
      draw_effect_key(view, c(drawn$x, data$x), c(drawn$estimate, data$value))
    }
    draw_titles(c(view[c("xlab", "ylab")], list(main = if (nzchar(panel)) panel else view$main)))
  }
  if (length(panels) > 1L) {
    graphics::title(view$main, outer = TRUE)
  } else {
    graphics::mtext(view$caption, line = 0.3, cex = 0.75 * graphics::par("cex"))
  }
}

draw_effect_axes <- function(view) {
  is_factor <- !is.null(view$levels)
  graphics::plot(
    if (is_factor) c(0.6, length(view$levels) + 0.4) else range(view$drawn$x, view$data$x),
    range(view$drawn[c("estimate", "lower", "upper")], view$data$value, finite = TRUE),
    type = "n", ann = FALSE, xaxt = if (is_factor || view$is_dated) "n" else "s"
  )
  if (view$is_dated) {
    graphics::axis.Date(1L, view$drawn$a)
  }
  if (is_factor) {
    graphics::axis(1L, seq_along(view$levels), view$levels, gap.axis = 0)
  }
}

draw_group <- function(rows, colour, is_line) {
  if (is_line && nrow(rows) > 1L) {
    band <- rows[!is.na(rows$lower), ]
    graphics::polygon(
      c(band$x, rev(band$x)), c(band$lower, rev(band$upper)),
      col = grDevices::adjustcolor(colour, 0.18), border = NA
    )
    graphics::lines(rows$x, rows$estimate, col = colour, lwd = 2)
  } else {
    graphics::segments(rows$x, rows$lower, y1 = rows$upper, col = colour, lwd = 2)
    graphics::points(rows$x, rows$estimate, pch = 19L, cex = 1.3, col = colour)
  }
}

# The legend goes in the corner where it covers the fewest of the points `x` and `y`.
draw_effect_key <- function(view, x, y) {
  labels <- shortened(levels(view$drawn$group), 20L)
  key <- function(corner, plot) {
    graphics::legend(
      corner,
      legend = labels, title = view$key, col = view$colours, lwd = 2, bty = "n", cex = 0.85,
      ncol = ceiling(length(labels) / 7), inset = 0.02, plot = plot
    )
  }
  covered <- function(corner) {
    box <- key(corner, FALSE)$rect
    sum(x >= box$left & x <= box$left + box$w & y <= box$top & y >= box$top - box$h)
  }
  corners <- c("topleft", "topright", "bottomright", "bottomleft")
  key(corners[[which.min(vapply(corners, covered, integer(1L)))]], TRUE)
}

gg_effect <- function(view) {
  drawn <- view$drawn
  # A group with one value of `a` has no line.
  is_lone <- stats::ave(drawn$x, drawn$group, drawn$panel, FUN = length) < 2
  is_point <- is_lone | !is.null(view$levels)
  if (view$is_dated) {
    drawn$x <- drawn$a
    view$data$x <- view$data$a
  }
  ends <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  has_ends <- !is.na(drawn$lower)
  groups <- levels(drawn$group)
  plot <- ggplot2::ggplot(
    drawn, ggplot2::aes(.data$x, .data$estimate, colour = .data$group, fill = .data$group)
  ) +
    ggplot2::geom_point(ggplot2::aes(y = .data$value), view$data, alpha = view$alpha, shape = 16L) +
    ggplot2::geom_ribbon(ends, drawn[has_ends & !is_point, ], alpha = 0.18, colour = NA) +
    ggplot2::geom_line(data = drawn[!is_point, ], linewidth = 0.8) +
    ggplot2::geom_linerange(ends, drawn[has_ends & is_point, ], linewidth = 0.8) +
    ggplot2::geom_point(data = drawn[is_point, ], size = 2.5) +
    ggplot2::scale_colour_manual(
      view$key,
      values = view$colours, limits = groups, labels = shortened(groups, 20L),
      aesthetics = c("colour", "fill"), guide = if (is.null(view$key)) "none" else "legend"
    ) +
    ggplot2::labs(caption = view$caption)
  if (!is.null(view$levels)) {
    plot <- plot +
      ggplot2::scale_x_continuous(
        breaks = seq_along(view$levels), labels = view$levels, minor_breaks = NULL
      )
  }
  if (nlevels(drawn$panel) > 1L) plot + ggplot2::facet_wrap("panel") else plot
}
