#' @rdname plot.spofe
#' @exportS3Method ggplot2::autoplot
autoplot.spofe <- function(object, # nolint: object_name_linter.
                           type = "scores",
                           k = 20,
                           min_degree = 1,
                           max_columns = 50,
                           term = NULL,
                           labels = NULL,
                           ...,
                           show = "score",
                           main = NULL,
                           xlab = NULL,
                           ylab = NULL) {
  check_no_dots(...)
  view <- fit_view(object, type, k, min_degree, max_columns, term, labels, show)
  gg_view(with_titles(view, main, xlab, ylab))
}

#' @rdname spofe_equation
#' @exportS3Method ggplot2::autoplot
autoplot.spofe_equation <- function(object, # nolint: object_name_linter.
                                    newdata = NULL,
                                    ...,
                                    main = NULL,
                                    xlab = NULL,
                                    ylab = NULL) {
  check_no_dots(...)
  gg_view(with_titles(equation_view(object, newdata), main, xlab, ylab))
}

gg_view <- function(view) {
  plot <- if (!is.null(view$reason)) {
    ggplot2::ggplot() +
      ggplot2::annotate("text", 0, 0, label = view$reason, colour = "grey35") +
      ggplot2::theme_void()
  } else {
    switch(view$type,
      scores = gg_scores(view),
      eigenvalues = gg_eigenvalues(view),
      interactions = gg_interactions(view),
      confirmed = gg_confirmed(view),
      calibration = gg_calibration(view),
      six_panel = gg_six_panel(view),
      equation = gg_equation(view),
      effect = gg_effect(view)
    )
  }
  plot + ggplot2::labs(title = view$main, x = view$xlab, y = view$ylab)
}

gg_scores <- function(view) {
  table <- view$drawn
  ggplot2::ggplot(table, ggplot2::aes(.data$score, .data$term)) +
    ggplot2::geom_col(ggplot2::aes(fill = ifelse(.data$selected, "selected", "not selected"))) +
    ggplot2::geom_point(ggplot2::aes(colour = "confirmed"), table[table$confirmed, ]) +
    ggplot2::scale_y_discrete(limits = rev(table$term), labels = rev(view$names)) +
    ggplot2::scale_fill_manual(NULL, values = c(selected = blue, "not selected" = "grey75")) +
    ggplot2::scale_colour_manual(NULL, values = orange)
}

gg_eigenvalues <- function(view) {
  table <- data.frame(component = seq_along(view$drawn), eigenvalue = unname(view$drawn))
  ggplot2::ggplot(table, ggplot2::aes(.data$component, .data$eigenvalue)) +
    ggplot2::geom_col(fill = blue)
}

gg_calibration <- function(view) {
  ggplot2::ggplot(cbind(view$drawn, line = view$line), ggplot2::aes(.data$score)) +
    ggplot2::geom_point(ggplot2::aes(y = .data$share, colour = view$key[[1L]])) +
    ggplot2::geom_line(ggplot2::aes(y = .data$line, colour = view$key[[2L]])) +
    ggplot2::scale_y_log10() +
    ggplot2::scale_colour_manual(NULL, values = stats::setNames(c(blue, orange), view$key)) +
    ggplot2::theme(legend.position = "bottom")
}

gg_interactions <- function(view) {
  columns <- rownames(view$drawn$confirmed)
  cells <- expand.grid(x = columns, y = columns)
  cells$value <- as.vector(view$drawn[[1L]])
  cells$confirmed <- as.vector(view$drawn$confirmed)
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_tile(ggplot2::aes(fill = pmax(.data$value, 0))) +
    ggplot2::geom_point(data = cells[cells$confirmed, ], colour = orange) +
    ggplot2::scale_fill_gradient(
      view$measure,
      low = "white", high = blue, na.value = "grey85", limits = c(0, NA)
    ) +
    ggplot2::scale_x_discrete(labels = view$names, guide = ggplot2::guide_axis(angle = 90)) +
    ggplot2::scale_y_discrete(limits = rev(columns), labels = rev(view$names)) +
    ggplot2::labs(subtitle = paste0("grey: no term; ", view$key))
}

gg_confirmed <- function(view) {
  plot <- ggplot2::ggplot(view$drawn, ggplot2::aes(.data$term, .data$column))
  if (is.factor(view$drawn$column)) {
    return(plot + ggplot2::geom_boxplot(colour = blue))
  }
  plot +
    ggplot2::geom_point(colour = blue, alpha = point_alpha(nrow(view$drawn))) +
    ggplot2::geom_line(data = view$means, colour = orange) +
    ggplot2::geom_point(ggplot2::aes(colour = "mean by bin"), view$means) +
    ggplot2::scale_colour_manual(NULL, values = orange)
}

gg_six_panel <- function(view) {
  key <- view$key
  panel <- function(values, name) {
    if (!is.null(values)) {
      title <- paste0(name, "\n", colnames(values)[[2L]], " by ", colnames(values)[[1L]])
      data.frame(panel = title, x = unname(values[, 1L]), y = values[, 2L], colour = key$points)
    }
  }
  points <- do.call(rbind, unname(Map(panel, view$points, view$names)))
  shades <- grDevices::adjustcolor(key$colours %||% blue, point_alpha(nrow(view$drawn[[1L]])))
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y, colour = .data$colour)) +
    ggplot2::geom_point(size = 0.8) +
    ggplot2::facet_wrap("panel", scales = "free") +
    ggplot2::scale_colour_identity(
      NULL,
      breaks = shades, labels = shortened(key$names %||% "", 20L),
      guide = if (is.null(key$names)) "none" else "legend"
    )
}

gg_equation <- function(view) {
  status <- ggplot2::aes(
    colour = view$key[1L + .data$violation], shape = view$key[1L + .data$violation]
  )
  ggplot2::ggplot(view$drawn, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_abline(intercept = 0, slope = view$slope, colour = "grey60") +
    ggplot2::geom_point(status) +
    ggplot2::scale_colour_manual(NULL, values = c(blue, orange), limits = view$key) +
    ggplot2::scale_shape_manual(NULL, values = c(16L, 4L), limits = view$key)
}
