"""What all visitors share: data sets, results, worker threads and the start-up."""
