package dev.keyway.admin.api;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** What the OpenAPI document says of an endpoint, beyond its path and its type. */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface ApiOperation {
    /** In place of a query parameter: all the filters of the history. */
    String FILTERS = "*";

    String value();

    String[] query() default {};

    /** The list of keyway.yaml whose entry the request's body is. */
    String body() default "";

    /** The record that describes the request's body, where that is no entry. */
    Class<?> request() default void.class;

    /** The one member of a body that may be left out. */
    String optionalText() default "";

    /** The same for a response that is not a record. */
    String entry() default "";

    /** The media types of a response that is not JSON. */
    String[] streams() default {};
}
