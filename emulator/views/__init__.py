"""Views: results and journals as a person sees them."""
