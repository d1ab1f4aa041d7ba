"""What an estimate is published as: topics, transforms and RViz shapes."""
