/** Makes the OpenAPI document from the routes that are served. */
package dev.keyway.admin.openapi;
