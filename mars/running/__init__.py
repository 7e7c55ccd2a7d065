"""Makes one series: on threads, on Dask workers or in an outside solver's processes. It knows no store."""
