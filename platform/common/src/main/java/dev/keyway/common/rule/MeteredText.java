package dev.keyway.common.rule;

/** Text that can be read only so many times over. */
final class MeteredText implements CharSequence {
    static final class ReadTooOften extends RuntimeException {
        ReadTooOften() {
            super(null, null, false, false);
        }
    }

    private static final int MOST_READINGS = 32;

    private final String text;
    private long left;

    MeteredText(String text) {
        this.text = text;
        this.left = MOST_READINGS * (text.length() + 100L);
    }

    @Override
    public char charAt(int index) {
        if (--left < 0) {
            throw new ReadTooOften();
        }
        return text.charAt(index);
    }

    @Override
    public int length() {
        return text.length();
    }

    @Override
    public CharSequence subSequence(int start, int end) {
        return text.subSequence(start, end);
    }

    @Override
    public String toString() {
        return text;
    }
}
