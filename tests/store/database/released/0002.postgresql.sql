CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.bases (
    id integer NOT NULL,
    name text NOT NULL
);
CREATE SEQUENCE public.bases_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.bases_id_seq OWNED BY public.bases.id;
CREATE TABLE public.contents (
    hash text NOT NULL,
    deflated bytea NOT NULL
);
CREATE TABLE public.definitions (
    hash text NOT NULL,
    written text NOT NULL,
    lowered text NOT NULL
);
CREATE TABLE public.namespaces (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    name text NOT NULL,
    parent text NOT NULL
);
CREATE SEQUENCE public.namespaces_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.namespaces_id_seq OWNED BY public.namespaces.id;
CREATE TABLE public.replacements (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    "position" integer NOT NULL,
    target text NOT NULL,
    kind text NOT NULL,
    priority double precision NOT NULL,
    only_in text NOT NULL,
    except_in text NOT NULL
);
CREATE SEQUENCE public.replacements_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.replacements_id_seq OWNED BY public.replacements.id;
CREATE TABLE public.result_reads (
    reads_hash text NOT NULL,
    rule text NOT NULL
);
CREATE TABLE public.results (
    situation_id integer NOT NULL,
    rule text NOT NULL,
    version integer NOT NULL,
    status text NOT NULL,
    number double precision,
    text text,
    unit text,
    outcome text NOT NULL,
    inputs_hash text NOT NULL,
    reads_hash text NOT NULL
);
CREATE TABLE public.rule_metadata (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    key text NOT NULL,
    value text NOT NULL
);
CREATE SEQUENCE public.rule_metadata_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rule_metadata_id_seq OWNED BY public.rule_metadata.id;
CREATE TABLE public.rule_references (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    rule text NOT NULL,
    aspect text NOT NULL,
    target text NOT NULL,
    target_aspect text NOT NULL,
    kind text NOT NULL,
    line_offset integer NOT NULL
);
CREATE SEQUENCE public.rule_references_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rule_references_id_seq OWNED BY public.rule_references.id;
CREATE TABLE public.rules (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    name text NOT NULL,
    namespace text NOT NULL,
    title text NOT NULL,
    type text,
    private boolean NOT NULL,
    file text NOT NULL,
    line integer NOT NULL,
    logic_hash text NOT NULL,
    definition_hash text NOT NULL
);
CREATE SEQUENCE public.rules_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.rules_id_seq OWNED BY public.rules.id;
CREATE TABLE public.situations (
    id integer NOT NULL,
    base_id integer NOT NULL,
    name text NOT NULL,
    answers text NOT NULL,
    rules text NOT NULL,
    today date NOT NULL
);
CREATE SEQUENCE public.situations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.situations_id_seq OWNED BY public.situations.id;
CREATE TABLE public.source_files (
    id integer NOT NULL,
    base_id integer NOT NULL,
    since integer NOT NULL,
    until integer,
    path text NOT NULL,
    "position" integer,
    content_hash text NOT NULL
);
CREATE SEQUENCE public.source_files_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.source_files_id_seq OWNED BY public.source_files.id;
CREATE TABLE public.tags (
    base_id integer NOT NULL,
    name text NOT NULL,
    version integer NOT NULL
);
CREATE TABLE public.versions (
    base_id integer NOT NULL,
    number integer NOT NULL,
    created_at timestamp without time zone NOT NULL,
    message text NOT NULL,
    dialect text NOT NULL,
    allows_cycles boolean NOT NULL,
    git_commit text,
    rule_count integer NOT NULL,
    sources_hash text NOT NULL,
    importer_format integer NOT NULL,
    measures text NOT NULL
);
ALTER TABLE ONLY public.bases ALTER COLUMN id SET DEFAULT nextval('public.bases_id_seq'::regclass);
ALTER TABLE ONLY public.namespaces ALTER COLUMN id SET DEFAULT nextval('public.namespaces_id_seq'::regclass);
ALTER TABLE ONLY public.replacements ALTER COLUMN id SET DEFAULT nextval('public.replacements_id_seq'::regclass);
ALTER TABLE ONLY public.rule_metadata ALTER COLUMN id SET DEFAULT nextval('public.rule_metadata_id_seq'::regclass);
ALTER TABLE ONLY public.rule_references ALTER COLUMN id SET DEFAULT nextval('public.rule_references_id_seq'::regclass);
ALTER TABLE ONLY public.rules ALTER COLUMN id SET DEFAULT nextval('public.rules_id_seq'::regclass);
ALTER TABLE ONLY public.situations ALTER COLUMN id SET DEFAULT nextval('public.situations_id_seq'::regclass);
ALTER TABLE ONLY public.source_files ALTER COLUMN id SET DEFAULT nextval('public.source_files_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.bases VALUES (1, 'default');
INSERT INTO public.bases VALUES (2, 'odd');
INSERT INTO public.contents VALUES ('f395038cf312335a1d02ec5a8f27deaed787a6473b55706a24eaca8448d5bfb7', '\x789c2b48acb452a82ecdcb2c39bcd24ae151d39a5aaea2c492542b05430355ae92c40a2b8582c44a052d05902017008eb40fe4');
INSERT INTO public.contents VALUES ('a655b76e3c48b7545e45216ac30e6b12f911fcfd5d8f412fe5217441f22e7e03', '\x789c2b48acb452a82ecdcb2c39bcd24ae151d39a5aaea2c492542b05230355ae92c40a2b8582c44a052d05902017008ec80fe5');
INSERT INTO public.contents VALUES ('f5799f9e7424bcb57406ab7cff6b7b18bd05b25e2c4cd98003a52c49c185d939', '\x789c33344e55c8cdcf2cb65230e52ac92f49ccb15230840a71010078dd0864');
INSERT INTO public.definitions VALUES ('f4c0db42a16e311a6dd6d6297970ea80eef878ca6c95f092826a32c2c2b682aa', '{"unité":"€"}', '["pay",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["pay","value"],0,""]],["convert","€"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('bc3a52c6613160fedb648859132796266366288c749454726f0703740bc63f53', '{"valeur":"10%"}', '["rate",["answerable",[["constant",[],[10.0,"%"],0,"10%"]],["rate","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('88b2d7a808933dbc0675d97c67acfaf1cc9cf5ee571c6ce9ff744b01bfba707a', '{"valeur":"pay * rate"}', '["tax",["answerable",[["operation",[["name",[],"pay",0,"pay"],["name",[],"rate",0,"rate"]],["*"],0,"expression"]],["tax","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('363dace6c4ee391bd45231e93231adf6c3c51b83b01047b9311becbe93f2c759', '{"valeur":"20%"}', '["rate",["answerable",[["constant",[],[20.0,"%"],0,"20%"]],["rate","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('f2052a9e477dbfcf365e993f9cdb0d94b564c7fb91aff1ca53ba2eb82087d164', '{"valeur":5}', '["13e mois",["answerable",[["constant",[],[5.0,null],0,"5"]],["13e mois","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.definitions VALUES ('27dabd874e3944e9f974c6b6c49e8469d2f22d38a2926f7737a6b5967997b2c1', '{"valeur":"13e mois"}', '["total",["answerable",[["constant",[],[13.0,"e mois"],0,"13 e mois"]],["total","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO public.result_reads VALUES ('02514421a80fd498aebfbe99b1d68714', 'pay');
INSERT INTO public.result_reads VALUES ('02514421a80fd498aebfbe99b1d68714', 'rate');
INSERT INTO public.result_reads VALUES ('02514421a80fd498aebfbe99b1d68714', 'tax');
INSERT INTO public.results VALUES (1, 'tax', 1, 'value', 10, NULL, '€', '{"status":"value","value":10.0,"unit":"€","missing":[]}', '44a1147b215b25d93fc84904306d4c5ee58739aa483c5754ed45d9210bf28a3f', '02514421a80fd498aebfbe99b1d68714');
INSERT INTO public.results VALUES (1, 'tax', 2, 'value', 20, NULL, '€', '{"status":"value","value":20.0,"unit":"€","missing":[]}', '44a1147b215b25d93fc84904306d4c5ee58739aa483c5754ed45d9210bf28a3f', '02514421a80fd498aebfbe99b1d68714');
INSERT INTO public.rule_references VALUES (1, 1, 1, NULL, 'tax', 'value', 'pay', 'value', 'reference', 0);
INSERT INTO public.rule_references VALUES (2, 1, 1, NULL, 'tax', 'value', 'rate', 'value', 'reference', 0);
INSERT INTO public.rules VALUES (1, 1, 1, NULL, 'pay', '', 'Pay', 'number', false, 'r.yaml', 1, '0d13e150688661126be7aa20edc8293919459abf478d1a9c45f1f608e46a0bbb', 'f4c0db42a16e311a6dd6d6297970ea80eef878ca6c95f092826a32c2c2b682aa');
INSERT INTO public.rules VALUES (3, 1, 1, NULL, 'tax', '', 'Tax', 'number', false, 'r.yaml', 3, '4fd786eaf238d1e8b7cc99630564984851c4e3319627f287274e6a2542fdaf78', '88b2d7a808933dbc0675d97c67acfaf1cc9cf5ee571c6ce9ff744b01bfba707a');
INSERT INTO public.rules VALUES (2, 1, 1, 2, 'rate', '', 'Rate', 'number', false, 'r.yaml', 2, 'c29867e2cb2d108761517a81e455a64b432e08e919efbbed4c9ea00ce5749c6d', 'bc3a52c6613160fedb648859132796266366288c749454726f0703740bc63f53');
INSERT INTO public.rules VALUES (4, 1, 2, NULL, 'rate', '', 'Rate', 'number', false, 'r.yaml', 2, 'b68acd4f583e0172d35b925d448063ce38dbb1c86af740fc5e25a4f27cd2ed06', '363dace6c4ee391bd45231e93231adf6c3c51b83b01047b9311becbe93f2c759');
INSERT INTO public.rules VALUES (5, 2, 1, NULL, '13e mois', '', '13e mois', 'number', false, 'o.yaml', 1, '8eb50b1c397dfcf95558eaf97a1c39bf0d2beb37c2e289d12ea46b05dad79d24', 'f2052a9e477dbfcf365e993f9cdb0d94b564c7fb91aff1ca53ba2eb82087d164');
INSERT INTO public.rules VALUES (6, 2, 1, NULL, 'total', '', 'Total', 'number', false, 'o.yaml', 2, '05e42f7fe051196ab2feb667ff4942878c5c236f903e7c8ef46f8a53e7d74bd6', '27dabd874e3944e9f974c6b6c49e8469d2f22d38a2926f7737a6b5967997b2c1');
INSERT INTO public.situations VALUES (1, 1, 'one', '{"pay":"100"}', '["tax"]', '2026-06-15');
INSERT INTO public.source_files VALUES (1, 1, 1, 2, 'r.yaml', 0, 'f395038cf312335a1d02ec5a8f27deaed787a6473b55706a24eaca8448d5bfb7');
INSERT INTO public.source_files VALUES (2, 1, 2, NULL, 'r.yaml', 0, 'a655b76e3c48b7545e45216ac30e6b12f911fcfd5d8f412fe5217441f22e7e03');
INSERT INTO public.source_files VALUES (3, 2, 1, NULL, 'o.yaml', 0, 'f5799f9e7424bcb57406ab7cff6b7b18bd05b25e2c4cd98003a52c49c185d939');
INSERT INTO public.tags VALUES (1, 'v1', 1);
INSERT INTO public.versions VALUES (1, 1, '2026-12-20 07:41:46', 'First', '1', false, NULL, 3, '8b5b29f0aeaf10d6c47330e8e185ea7af91aa32d577bb9b2739aaf928c03fc14', 1, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}');
INSERT INTO public.versions VALUES (1, 2, '2026-12-20 07:41:48', '', '1', false, NULL, 3, '03920bb84fec10862b3f2ef836393e72d627422bc1958949fd79ac40018f33e7', 1, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}');
INSERT INTO public.versions VALUES (2, 1, '2026-12-20 07:41:50', '', '1', false, NULL, 2, '17defe065aed059ba2c1583b9b9c61cd8e0791b9f2025420c83a7c3f3cfe0709', 1, '{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}');
SELECT pg_catalog.setval('public.bases_id_seq', 2, true);
SELECT pg_catalog.setval('public.namespaces_id_seq', 1, false);
SELECT pg_catalog.setval('public.replacements_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_metadata_id_seq', 1, false);
SELECT pg_catalog.setval('public.rule_references_id_seq', 2, true);
SELECT pg_catalog.setval('public.rules_id_seq', 6, true);
SELECT pg_catalog.setval('public.situations_id_seq', 1, true);
SELECT pg_catalog.setval('public.source_files_id_seq', 3, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_name_key UNIQUE (name);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.contents
    ADD CONSTRAINT contents_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.result_reads
    ADD CONSTRAINT result_reads_pkey PRIMARY KEY (reads_hash, rule);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (situation_id, rule, version);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_name_key UNIQUE (base_id, name);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_pkey PRIMARY KEY (base_id, name);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_pkey PRIMARY KEY (base_id, number);
CREATE INDEX ix_rules_name ON public.rules USING btree (base_id, name);
ALTER TABLE ONLY public.namespaces
    ADD CONSTRAINT namespaces_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.replacements
    ADD CONSTRAINT replacements_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_situation_id_fkey FOREIGN KEY (situation_id) REFERENCES public.situations(id);
ALTER TABLE ONLY public.rule_metadata
    ADD CONSTRAINT rule_metadata_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rule_references
    ADD CONSTRAINT rule_references_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.rules
    ADD CONSTRAINT rules_definition_hash_fkey FOREIGN KEY (definition_hash) REFERENCES public.definitions(hash);
ALTER TABLE ONLY public.situations
    ADD CONSTRAINT situations_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
ALTER TABLE ONLY public.source_files
    ADD CONSTRAINT source_files_content_hash_fkey FOREIGN KEY (content_hash) REFERENCES public.contents(hash);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_base_id_version_fkey FOREIGN KEY (base_id, version) REFERENCES public.versions(base_id, number);
ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_base_id_fkey FOREIGN KEY (base_id) REFERENCES public.bases(id);
