package dev.keyway.admin.portal;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Bars over steps of time, laid out for an SVG of this width and height.
 *
 * @param additive whether the series add up; if not, each includes those before it, as percentiles do
 */
public record BarChart(String title, String unit, boolean additive, List<String> steps, List<Series> series) {
    public static final int WIDTH = 600;
    public static final int HEIGHT = 140;

    /** The tone is a class of the style sheet. The summary stands in the legend. */
    public record Series(String name, String tone, List<Double> values, String summary) {}

    public record Bar(String tone, String x, String y, String width, String height, String label) {}

    /** The top of the scale: 1, 2 or 5 times a power of ten. */
    public double top() {
        double most = IntStream.range(0, steps.size())
                .mapToDouble(step -> series.stream()
                        .mapToDouble(one -> one.values().get(step))
                        .reduce(0, additive ? Double::sum : Math::max))
                .max()
                .orElse(0);
        double power = Math.pow(10, Math.floor(Math.log10(Math.max(most, 1))));
        return DoubleStream.of(1, 2, 5, 10)
                .map(factor -> factor * power)
                .filter(top -> top >= most)
                .findFirst()
                .orElse(most);
    }

    public boolean isEmpty() {
        return series.stream().flatMap(one -> one.values().stream()).allMatch(value -> value == 0);
    }

    public List<Bar> bars() {
        List<Bar> bars = new ArrayList<>();
        double slot = (double) WIDTH / steps.size();
        double top = top();
        for (int step = 0; step < steps.size(); step++) {
            double base = HEIGHT;
            for (Series one : series) {
                double value = one.values().get(step);
                double height = Math.max(1, value / top * HEIGHT - (additive ? 0 : HEIGHT - base));
                if (value > 0) {
                    base -= height;
                    bars.add(new Bar(
                            one.tone(),
                            decimal(slot * (step + 0.12)),
                            decimal(base),
                            decimal(slot * 0.76),
                            decimal(height),
                            steps.get(step) + ": " + amount(value) + unit + " " + one.name()));
                }
            }
        }
        return bars;
    }

    public static String amount(double value) {
        return String.format(Locale.ROOT, value < 10 && value != Math.rint(value) ? "%.1f" : "%,.0f", value);
    }

    private static String decimal(double value) {
        return String.format(Locale.ROOT, "%.1f", value);
    }
}
