"""From a stock fit to advice: reference points, forecasts and catch options."""
