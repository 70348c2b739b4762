// The API's reference, drawn by Swagger UI.

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  showCommonExtensions: true,
  // Otherwise it may send this server's address to an online validator.
  validatorUrl: null,
});
