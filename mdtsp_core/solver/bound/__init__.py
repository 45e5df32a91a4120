"""Lower bounds from the subtour relaxation."""
