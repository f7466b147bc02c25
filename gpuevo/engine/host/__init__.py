"""What both back ends plan by, worked out on the host: components, orders, elimination, balls, differences."""
