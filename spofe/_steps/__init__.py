"""The steps of a fit. Each joins the numerical code to the components, and writes its notes."""
