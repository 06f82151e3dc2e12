package dev.keyway.samples;

/** The frame of the samples' pages. They stand for other companies' sites, so they do not look like Keyway. */
final class SamplePage {
    private static final String FRAME = """
            <!doctype html>
            <html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <title>%1$s</title><link rel="icon" href="data:,">
            <style>
            :root { color-scheme: light dark; background: Canvas; color: CanvasText; font: 1rem/1.5 system-ui, sans-serif; }
            main { max-width: 26rem; margin: 12vh auto; padding: 1rem 1.5rem 1.5rem; border: 1px solid #8886; border-top: .4rem solid #0b6b62; border-radius: .5rem; }
            h1 { font-size: 1.35rem; line-height: 1.3; }
            input, button { box-sizing: border-box; width: 100%%; margin-top: .4rem; padding: .6rem .7rem; border: 1px solid #888; border-radius: .4rem; font: inherit; }
            button { margin-top: 1rem; border: 0; background: #0b6b62; color: #fff; font-weight: 600; cursor: pointer; }
            code { display: block; padding: .75rem; border-radius: .4rem; background: #8882; font-size: 1rem; overflow-wrap: anywhere; user-select: all; }
            </style>
            <main>
            <h1>%1$s</h1>
            %2$s</main>
            </html>
            """;

    private SamplePage() {}

    /** Both are HTML, and must hold nothing that a visitor has typed. */
    static SampleResponse of(String title, String body) {
        return SampleResponse.text(200, "text/html; charset=utf-8", FRAME.formatted(title, body));
    }
}
