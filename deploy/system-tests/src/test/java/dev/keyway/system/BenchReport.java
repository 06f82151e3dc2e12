package dev.keyway.system;

import java.util.Collections;
import java.util.List;
import java.util.Locale;

/** Prints a benchmark's results, and remembers whether one has missed its target. */
final class BenchReport {
    private boolean missed;

    static double median(List<Double> values) {
        List<Double> sorted = values.stream().sorted().toList();
        return (sorted.get(sorted.size() / 2) + sorted.get((sorted.size() - 1) / 2)) / 2;
    }

    /** The median, and the range. */
    static String spread(List<Double> values) {
        return "%s (%s-%s)"
                .formatted(number(median(values)), number(Collections.min(values)), number(Collections.max(values)));
    }

    /** The median of endless rounds lies between these two with 95% confidence, whatever their distribution. */
    static String confidence(List<Double> values) {
        List<Double> sorted = values.stream().sorted().toList();
        int outside = Math.max(0, (int) (sorted.size() / 2.0 - 0.98 * Math.sqrt(sorted.size())) - 1);
        return number(sorted.get(outside)) + "-" + number(sorted.get(sorted.size() - 1 - outside));
    }

    static String number(double value) {
        double size = Math.abs(value);
        return String.format(
                Locale.ROOT, size < 1 ? "%.3f" : size < 10 ? "%.2f" : size < 100 ? "%.1f" : "%,.0f", value);
    }

    void say(String line) {
        System.out.println(line);
    }

    void judge(String line, boolean met) {
        missed |= !met;
        say((met ? "MET    " : "MISSED ") + line);
    }

    void miss(String line) {
        judge(line, false);
    }

    boolean anyMissed() {
        return missed;
    }
}
